package apicmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"net/http"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/sys/terminal"
	"github.com/c1cred/c1cred/internal/text"
)

// apiOutput prints for a person if stdout is a terminal, and otherwise the server's own bytes.
type apiOutput struct {
	console  *console.Console
	onScreen bool
	status   statusLine
}

func newAPIOutput(con *console.Console) *apiOutput {
	out := &apiOutput{console: con, onScreen: terminal.Is(con.Stdout)}
	// Debugging lines would run into the status line.
	if terminal.Is(con.Stderr) && !con.Host.Debugging() {
		out.status.screen = con.Stderr
	}
	return out
}

// waiting explains a pause that is long enough to be noticed.
func (o *apiOutput) waiting(status string, pause time.Duration) {
	o.console.Host.Debugf("trying again in %s", pause.Round(time.Millisecond))
	if pause >= 2*time.Second {
		o.status.clear()
		o.console.Logf("the server says %s; trying again in %s", status, pause.Round(time.Second))
	}
}

func (o *apiOutput) write(lines *bytes.Buffer) error {
	if o.onScreen {
		return showText(o.console.Stdout, lines)
	}
	_, err := lines.WriteTo(o.console.Stdout)
	return err
}

// reply prints one response, and returns the failure that its status stands for.
func (o *apiOutput) reply(resp *http.Response, withHead bool) (err error) {
	if withHead {
		head := bytes.NewBufferString(resp.Proto + " " + resp.Status + "\r\n")
		_ = resp.Header.Write(head) // a buffer takes everything
		head.WriteString("\r\n")
		if err := o.write(head); err != nil {
			return err
		}
	}
	var pages api.PageWatch
	body := io.TeeReader(resp.Body, &pages)
	if o.onScreen {
		err = showBody(o.console.Stdout, body)
	} else {
		_, err = io.Copy(o.console.Stdout, body)
	}
	if err != nil {
		return err
	}
	if err := api.Failure(resp); err != nil {
		return err
	}
	if sunset := resp.Header.Get("Sunset"); sunset != "" && !withHead {
		o.console.Host.Warnf("the server says that this endpoint goes away on %s", text.Excerpt(sunset))
	}
	if pages.More || api.HasNextLink(resp) {
		o.console.Logf("this reply has more pages; add --paginate to get every item")
	}
	return nil
}

// pages prints each item of a list on a line of its own, a page at a time, or each whole reply.
func (o *apiOutput) pages(pages iter.Seq2[api.Page, error], whole bool) error {
	var lines bytes.Buffer
	pagesDone := 0
	itemsDone := 0
	toldOfExpanded := false
	for page, err := range pages {
		if err != nil && pagesDone > 0 {
			return fault.Prefix(err, "stopped after page %d, at item %d", pagesDone, itemsDone)
		}
		if err != nil {
			return err
		}
		values := page.Items
		if whole {
			values = []json.RawMessage{page.Reply}
		}
		for _, value := range values {
			_ = json.Compact(&lines, value) // it has been decoded once
			lines.WriteByte('\n')
		}
		o.status.clear()
		if page.Expands && !whole && !toldOfExpanded {
			o.console.Host.Warnf(`the items refer to the reply's "expanded", which is left out; --pages prints each whole reply`)
			toldOfExpanded = true
		}
		if err := o.write(&lines); err != nil {
			return err
		}
		pagesDone++
		itemsDone += len(page.Items)
		o.status.show(fmt.Sprintf("page %d, items so far: %d", pagesDone, itemsDone))
	}
	return nil
}
