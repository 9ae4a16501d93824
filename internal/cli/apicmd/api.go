// Package apicmd is api, which calls the tenant's API.
package apicmd

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"os"
	"strings"
	"unicode"

	"github.com/c1cred/c1cred/internal/cli/prompt"
	"github.com/c1cred/c1cred/internal/deliver/transport"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/text"
)

// Command is the command api.
type Command struct {
	Path     string   `arg:"" help:"A path below /api/v1, a path that begins with api/, or a URL that the profile allows."`
	Profile  string   `placeholder:"PROFILE" help:"Default: C1CRED_PROFILE, or else the default profile."`
	Request  string   `short:"X" aliases:"method" placeholder:"METHOD" help:"HTTP method. Default: GET, or POST with --data."`
	Query    []string `sep:"none" placeholder:"NAME=VALUE" help:"Query parameter, which is escaped for you. Repeatable."`
	Data     *string  `short:"d" placeholder:"BODY" help:"Request body, sent as JSON. @FILE reads a file, and @- stdin."`
	Header   []string `short:"H" sep:"none" placeholder:"'NAME: VALUE'" help:"Extra header. Repeatable."`
	Include  bool     `short:"i" help:"Print the status line and headers too."`
	Paginate bool     `help:"Fetch every page of a list or a search, and print one item a line."`
	Pages    bool     `help:"With --paginate, print each whole reply on a line, in place of its items."`
	ReadOnly bool     `help:"Refuse a request that is not known to only read."`
	ListKey  string   `placeholder:"NAME" help:"With --paginate, the reply's array of items. Default: list, or the only one."`
}

// ExtraArgument is the error for an argument too many.
func (*Command) ExtraArgument() error {
	return fault.New(fault.Invalid, "api takes one path").
		WithHint("the profile and the method are flags, as in: c1cred api -p work -X POST PATH")
}

func (*Command) Help() string {
	return `Prints the reply: indented on a terminal, and byte for byte in a pipe. It waits out 429, ` +
		`and repeats after a 5xx what is safe to repeat. An HTTP error exits with 5 (401, 403), 6 (429, 5xx) or 1.

Example:

	c1cred api auth/introspect
	c1cred api -p work apps --paginate
	c1cred api -p work search/users --paginate -d '{"query": "ada"}'`
}

func (c *Command) Run(ctx context.Context, con *console.Console, eng *engine.Engine) error {
	switch {
	case c.Paginate && c.Include:
		return fault.New(fault.Invalid, "--paginate prints only items, so it cannot be combined with --include")
	case c.Pages && !c.Paginate:
		return fault.New(fault.Invalid, "--pages needs --paginate")
	case c.ListKey != "" && !c.Paginate:
		return fault.New(fault.Invalid, "--list-key needs --paginate")
	}
	con.Host.SetReadOnly(c.ReadOnly)
	req, err := c.request(con)
	if err != nil {
		return err
	}
	p, err := profile.Choose(con.Host, c.Profile, "")
	if err != nil {
		return err
	}
	if !req.OnlyReads(p) && !p.IsReadOnly(con.Host) {
		if err := prompt.ConfirmProfile(con, p, "Send this "+req.Method+" as"); err != nil {
			return err
		}
	}
	out := newAPIOutput(con)
	defer out.status.clear()
	req.Waiting = out.waiting
	via := transport.For(eng, engine.Request{Chosen: p, Use: p.UseAtURL(req.Path)})
	if c.Paginate {
		return out.pages(api.Pages(ctx, via, p, req, c.ListKey), c.Pages)
	}
	resp, err := api.Call(ctx, via, p, req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	return out.reply(resp, c.Include)
}

func (c *Command) request(con *console.Console) (req api.Request, err error) {
	req = api.Request{Method: http.MethodGet, Path: text.Trim(c.Path), Query: url.Values{}, Header: http.Header{}}
	for _, parameter := range c.Query {
		name, value, ok := strings.Cut(parameter, "=")
		if !ok || name == "" {
			return req, fault.New(fault.Invalid, "--query takes NAME=VALUE").
				WithHint("as in --query page_size=50; to pick from the reply, pipe it to jq")
		}
		req.Query.Add(name, value)
	}
	for _, header := range c.Header {
		name, value, ok := strings.Cut(header, ":")
		control := strings.ContainsFunc(value, func(r rune) bool { return unicode.IsControl(r) && r != '\t' })
		if !ok || name == "" || !text.IsAlnumOr(name, "!#$%&'*+-.^_`|~") || control {
			return req, fault.New(fault.Invalid, "a header is not one line of the form 'NAME: VALUE'")
		}
		name = http.CanonicalHeaderKey(name)
		if name == "Authorization" || name == "Dpop" || name == "Host" {
			return req, fault.New(fault.Invalid, "c1cred sets the %s header itself", name)
		}
		req.Header.Add(name, strings.TrimSpace(value))
	}
	if c.Data != nil {
		if req.Body, err = readBody(*c.Data, con.Stdin); err != nil {
			return req, fault.New(fault.Invalid, "cannot read the body: %w", err)
		}
		req.Method = http.MethodPost
		if req.Header.Get("Content-Type") == "" {
			req.Header.Set("Content-Type", "application/json")
		}
		req.Body = asSent(con, req)
	}
	req.Method = cmp.Or(strings.ToUpper(c.Request), req.Method)
	return req, nil
}

// asSent puts a body of JSON into UTF-8, whatever saved its file, unless the header names a charset of another kind.
func asSent(con *console.Console, req api.Request) []byte {
	kind, params, _ := mime.ParseMediaType(req.Header.Get("Content-Type"))
	isJSON := kind == "application/json" || strings.HasSuffix(kind, "+json")
	if !isJSON || !strings.EqualFold(cmp.Or(params["charset"], "utf-8"), "utf-8") || req.Header.Get("Content-Encoding") != "" {
		return req.Body
	}
	body := text.ToUTF8(req.Body)
	if !json.Valid(body) {
		con.Host.Warnf("the body is not JSON, and is sent as it is; if the shell removed its quotes, give it as -d @FILE")
	}
	return body
}

// readBody keeps the body in memory, since the request may have to be repeated.
func readBody(data string, stdin io.Reader) ([]byte, error) {
	const limit = 64 << 20
	name, indirect := strings.CutPrefix(data, "@")
	if !indirect {
		return []byte(data), nil
	}
	size := int64(limit)
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = min(size, info.Size())
		}
		stdin = file
	}
	// A buffer that grew would be copied. This one takes memory only as it is filled.
	body := bytes.NewBuffer(make([]byte, 0, size+1+bytes.MinRead))
	_, err := body.ReadFrom(io.LimitReader(stdin, limit+1))
	if body.Len() > limit {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", limit>>20)
	}
	return body.Bytes(), err
}
