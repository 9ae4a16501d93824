package apicmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"net/http"
	"time"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/terminal"
)

// apiOutput prints for a person if stdout is a terminal, and otherwise the server's own bytes.
type apiOutput struct {
	session  *caller.Session
	onScreen bool
	status   statusLine
}

func newAPIOutput(s *caller.Session) *apiOutput {
	out := &apiOutput{session: s, onScreen: terminal.Is(s.Stdout)}
	// Debugging lines would run into the status line.
	if terminal.Is(s.Stderr) && !s.Host.Debugging() {
		out.status.screen = s.Stderr
	}
	return out
}

// waiting explains a pause that is long enough to be noticed.
func (o *apiOutput) waiting(status string, pause time.Duration) {
	o.session.Host.Debugf("trying again in %s", pause.Round(time.Millisecond))
	if pause >= 2*time.Second {
		o.status.clear()
		o.session.Say("the server says %s; trying again in %s", status, pause.Round(time.Second))
	}
}

func (o *apiOutput) write(lines *bytes.Buffer) error {
	if o.onScreen {
		return showText(o.session.Stdout, lines)
	}
	_, err := lines.WriteTo(o.session.Stdout)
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
	if body := io.TeeReader(resp.Body, &pages); o.onScreen {
		err = showBody(o.session.Stdout, body)
	} else {
		_, err = io.Copy(o.session.Stdout, body)
	}
	if err != nil {
		return err
	}
	if err := api.Failure(resp); err != nil {
		return err
	}
	if pages.More {
		o.session.Say("this reply has more pages; add --paginate to get every item")
	}
	return nil
}

// items prints each item of a list on a line of its own, a page at a time.
func (o *apiOutput) items(pages iter.Seq2[[]json.RawMessage, error]) error {
	var lines bytes.Buffer
	pagesDone, itemsDone := 0, 0
	for items, err := range pages {
		if err != nil && pagesDone > 0 {
			return fault.Prefix(err, "stopped after page %d, at item %d", pagesDone, itemsDone)
		} else if err != nil {
			return err
		}
		for _, item := range items {
			_ = json.Compact(&lines, item) // it has been decoded once
			lines.WriteByte('\n')
		}
		o.status.clear()
		if err := o.write(&lines); err != nil {
			return err
		}
		pagesDone, itemsDone = pagesDone+1, itemsDone+len(items)
		o.status.show(fmt.Sprintf("page %d, items so far: %d", pagesDone, itemsDone))
	}
	return nil
}
