package api

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

const (
	tokenKey = "nextPageToken"
	// search/graph says with moreKey whether there is another page, and names it under the request's own key.
	moreKey       = "hasMore"
	graphTokenKey = "pageToken"
	// expandedKey holds the objects that the items refer to.
	expandedKey = "expanded"
	// The limits of one page. Its depth is bounded by encoding/json, at 10,000.
	maxPage    = 16 << 20
	maxItems   = 100_000
	maxMembers = 1000
)

// Page is one reply of a list.
type Page struct {
	Items []json.RawMessage
	Reply json.RawMessage
	// Expands says that the reply has objects beside the items, to which those refer.
	Expands bool

	// The next page is named by a token in the reply, or else by a link in its header.
	token string
	link  *url.URL
	// otherPaging names a member that tells of more items in a way that we do not follow.
	otherPaging string
}

func (p Page) hasNext() bool { return p.place() != "" }

// place identifies the next page. It is empty on the last one.
func (p Page) place() string {
	if p.link != nil {
		return p.link.String()
	}
	return p.token
}

// HasNextLink reports a reply whose header names a next page.
func HasNextLink(resp *http.Response) bool { return nextLink(resp) != nil }

// nextLink reads rel="next" of RFC 8288. The transport sends no token there unless the profile allows it.
func nextLink(resp *http.Response) *url.URL {
	links := strings.Join(resp.Header.Values("Link"), ",")
	for link := range strings.SplitSeq(links, "<") {
		address, params, _ := strings.Cut(link, ">")
		for param := range strings.SplitSeq(strings.ToLower(params), ";") {
			name, value, _ := strings.Cut(param, "=")
			relations := strings.Fields(strings.Trim(value, `", `))
			if strings.TrimSpace(name) == "rel" && slices.Contains(relations, "next") {
				next, _ := resp.Request.URL.Parse(address) // what is no URL leads nowhere
				return next
			}
		}
	}
	return nil
}

// pageReader reads the replies of one list.
type pageReader struct {
	// key names the array of items, once it is known.
	key string
	// found says that an earlier page had that key. The tenant may leave an empty array out.
	found bool
	// items counts those of all pages so far.
	items int
}

func (r *pageReader) read(body io.Reader) (p Page, err error) {
	data, err := io.ReadAll(io.LimitReader(body, maxPage+1))
	switch {
	case err != nil:
		return p, err
	case len(data) > maxPage:
		return p, tooLarge("%d MiB", maxPage>>20)
	}
	members, err := readMembers(data)
	if err != nil {
		return p, err
	}
	if members[tokenKey] == nil && string(members[moreKey]) == "true" {
		members[tokenKey] = members[graphTokenKey]
		if len(members[tokenKey]) <= len(`""`) {
			return p, notList("it has %s, but names no next page", moreKey)
		}
	}
	if token := members[tokenKey]; token != nil && json.Unmarshal(token, &p.token) != nil {
		return p, notList("its %s is not a string", tokenKey)
	}
	p.Reply = data
	p.Expands = isFilledArray(members[expandedKey])
	list, err := r.list(members)
	if err == nil {
		p.Items, err = readItems(list)
	}
	r.items += len(p.Items)
	if members[tokenKey] == nil {
		p.otherPaging = otherPaging(members, r.items)
	}
	return p, err
}

// otherPaging looks for the usual signs of a further page at other servers, after so many items. It returns "" without one.
func otherPaging(members map[string]json.RawMessage, items int) string {
	for _, name := range []string{"@odata.nextLink", "nextLink", "next", "nextCursor", "next_cursor", "next_page_token", "has_more"} {
		value := string(members[name])
		isFilledString := strings.HasPrefix(value, `"`) && value != `""`
		if isFilledString || value == "true" {
			return name
		}
	}
	// SCIM counts from 1 (RFC 7644, section 3.4.2.4). A member that is absent reads as 0.
	total, _ := strconv.Atoi(string(members["totalResults"]))
	start, _ := strconv.Atoi(string(members["startIndex"]))
	if max(start, 1)-1+items < total {
		return "totalResults"
	}
	return ""
}

// list picks the member that holds the items. It is nil or null on an empty page.
func (r *pageReader) list(members map[string]json.RawMessage) (json.RawMessage, error) {
	if r.key == "" && members["list"] != nil {
		r.key = "list"
	}
	if list := members[r.key]; r.key != "" && (list != nil || r.found) {
		r.found = true
		if list != nil && list[0] != '[' && string(list) != "null" {
			return nil, notList("its %s is not an array", text.Excerpt(r.key))
		}
		return list, nil
	}
	arrays, filled := arraysAmong(members)
	names := text.Excerpt(strings.Join(arrays, ", "))
	switch {
	case len(arrays) == 0 && len(members) > 0 && members[tokenKey] == nil && members[moreKey] == nil:
		return nil, notList("it has no array")
	case !filled:
		return nil, nil
	case r.key != "":
		return nil, fault.New(fault.Invalid, "the reply has no array %q", text.Excerpt(r.key)).WithHint("give --list-key one of: %s", names)
	case len(arrays) > 1:
		return nil, fault.New(fault.Invalid, "the reply has several arrays: %s", names).WithHint("name the one with the items in --list-key")
	}
	r.key = arrays[0]
	r.found = true
	return members[r.key], nil
}

// arraysAmong names the members that could be the list, and reports whether any has an item.
func arraysAmong(members map[string]json.RawMessage) (names []string, filled bool) {
	for name, value := range members {
		if value[0] == '[' && name != expandedKey {
			names = append(names, name)
			filled = filled || isFilledArray(value)
		}
	}
	slices.Sort(names)
	return names, filled
}

func isFilledArray(value json.RawMessage) bool {
	return len(value) > 0 && value[0] == '[' && bytes.TrimSpace(value[1:])[0] != ']'
}

func readMembers(data []byte) (map[string]json.RawMessage, error) {
	if !json.Valid(data) {
		return nil, notList("it is not JSON, or is nested more than 10,000 deep")
	}
	data = bytes.TrimSpace(data)
	if data[0] == '[' { // a whole list, as other servers send one
		return map[string]json.RawMessage{"list": data}, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if opening, _ := decoder.Token(); opening != json.Delim('{') {
		return nil, notList("it is not a JSON object")
	}
	members := map[string]json.RawMessage{}
	for decoder.More() {
		if len(members) == maxMembers {
			return nil, tooLarge("%d members", maxMembers)
		}
		key, _ := decoder.Token() // the JSON is valid
		name, _ := key.(string)
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		members[name] = value
	}
	return members, nil
}

func readItems(list json.RawMessage) (items []json.RawMessage, err error) {
	decoder := json.NewDecoder(bytes.NewReader(list))
	if opening, _ := decoder.Token(); opening != json.Delim('[') {
		return nil, nil
	}
	for decoder.More() {
		if len(items) == maxItems {
			return nil, tooLarge("%d items", maxItems)
		}
		var item json.RawMessage
		if err := decoder.Decode(&item); err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func notList(why string, args ...any) error {
	return fault.New(fault.Internal, "the reply is not a page of a list: "+why, args...).WithHint("see it without --paginate")
}

func tooLarge(limit string, size int) error {
	return fault.New(fault.Internal, "a page is larger than the limit of "+limit, size).WithHint("ask for a smaller page size")
}
