package tenant

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
)

// List is a paged endpoint, for [Server.Handle]. A GET has page_size and page_token
// in its query, and a POST has pageSize and pageToken in its body.
type List struct {
	// Items is the length of the list. Their IDs count from 0.
	Items int
	// Key names the array of items. The default is "list".
	Key string
	// Hidden items are left out after the page is cut, so a page may be short or
	// empty and still not be the last. An empty one has null for its array.
	Hidden func(id int) bool
	// IgnoresToken makes it one of the endpoints that give a token but take none.
	IgnoresToken bool
}

// ListItem is an item of a [List].
type ListItem struct {
	ID          string `json:"id"`
	DisplayName string `json:"displayName"`
}

// HandleLists adds the lists that the manual speaks of.
func (s *Server) HandleLists() {
	s.Handle("GET /api/v1/apps", List{Items: 130})
	s.Handle("POST /api/v1/search/users", List{Items: 260})
}

// tokenPrefix makes a token whose base64 has "+", "/" and "=", which a query must escape.
const tokenPrefix = "\xfb\xef\xff:"

type pageRequest struct {
	PageSize   int                      `json:"pageSize"`
	PageToken  string                   `json:"pageToken"`
	Query      string                   `json:"query"`
	ExpandMask struct{ Paths []string } `json:"expandMask"`
}

func (l List) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	asked, err := readPageRequest(r)
	var start, size int
	if err == nil {
		start, size, err = l.position(asked)
	}
	if err != nil {
		reply(w, http.StatusBadRequest, struct {
			Code    int    `json:"code"`
			Message string `json:"message"`
		}{3, err.Error()})
		return
	}
	end := min(start+size, l.Items)
	var items []ListItem
	for id := start; id < end; id++ {
		if l.Hidden == nil || !l.Hidden(id) {
			items = append(items, ListItem{strconv.Itoa(id), fmt.Sprintf("Item %d", id)})
		}
	}
	var next string
	if end < l.Items {
		next = base64.StdEncoding.EncodeToString([]byte(tokenPrefix + strconv.Itoa(end)))
	}
	list, _ := json.MarshalIndent(items, "", " ") // plain strings always encode
	w.Header().Set("Content-Type", "application/json")
	var expanded string
	if asked.ExpandMask.Paths != nil {
		expanded = `{"@type":"related"}`
	}
	fmt.Fprintf(w, `{"expanded":[%s], %q:%s, "nextPageToken":%q}`, expanded, cmp.Or(l.Key, "list"), list, next)
}

func (l List) position(asked pageRequest) (start, size int, err error) {
	const (
		usual = 25
		least = 10
		most  = 100
	)
	size = min(max(cmp.Or(asked.PageSize, usual), least), most)
	if asked.PageToken == "" || l.IgnoresToken {
		return 0, size, nil
	}
	token, _ := base64.StdEncoding.DecodeString(asked.PageToken)
	offset, ours := strings.CutPrefix(string(token), tokenPrefix)
	if start, err = strconv.Atoi(offset); err != nil || !ours {
		return 0, 0, fmt.Errorf("invalid page token %q", asked.PageToken)
	}
	return start, size, nil
}

func readPageRequest(r *http.Request) (asked pageRequest, err error) {
	if r.Method == http.MethodGet {
		query := r.URL.Query()
		if len(query["page_size"]) > 1 || len(query["page_token"]) > 1 {
			return asked, fmt.Errorf("too many values in %q", r.URL.RawQuery)
		}
		asked.PageToken = query.Get("page_token")
		asked.PageSize, err = strconv.Atoi(cmp.Or(query.Get("page_size"), "0"))
		return asked, err
	}
	if kind := r.Header.Get("Content-Type"); kind != "application/json" {
		return asked, fmt.Errorf("unsupported content type %q", kind)
	}
	body, _ := io.ReadAll(r.Body)
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return asked, decoder.Decode(&asked)
}
