package setup

import (
	"errors"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// Key is one thing that setup owns in a caller's file. All else there is the user's.
// Both functions change a single place, and nothing if it is as they want it.
type Key struct {
	// Set adds the key, or brings it up to date. Nil means that it is to be removed.
	Set func(content string) (string, error)
	// Unset takes it away. Nil means that it goes only if the file is otherwise as setup left it.
	Unset func(content string) (string, error)
}

// Edit plans that the file has the keys or, for undo, that it has them no more.
// Undo gives back the bytes that were there, and a file's absence.
func (p *Plan) Edit(f File, keys ...Key) error {
	before, err := f.Read()
	if err != nil {
		return RefuseEdit(f.Path, err)
	}
	e := editor{file: f, content: before.Text, exists: before.Exists, receipts: p.receipts()}
	if p.Undo {
		err = e.undo(keys)
	} else {
		err = e.set(keys)
	}
	switch {
	case err != nil:
		return RefuseEdit(f.Path, err)
	case IsNull(f.Path) && e.content != "":
		return fault.New(fault.Invalid, "the file to change is %s, which discards what is written to it", f.Path).
			WithHint("unset the variable that names it, or use --print")
	case before.Exists && !e.exists:
		p.Changes = append(p.Changes, Change{Path: f.Path, Remove: true, Follow: true})
	case e.content != before.Text:
		p.Changes = append(p.Changes, Change{Path: f.Path, Content: before.encode(e.content)})
	}
	return nil
}

// RefuseEdit words the refusal to edit a caller's file.
func RefuseEdit(path string, err error) error {
	if _, worded := errors.AsType[*fault.Error](err); !worded {
		err = fault.New(fault.Invalid, "%w", err).WithHint("fix the file, and run this again")
	}
	return fault.Prefix(err, "%s is left as it is", path)
}

// editor is one file on its way through setup or undo.
type editor struct {
	file     File
	content  string
	exists   bool
	receipts *receipts
}

func (e *editor) set(keys []Key) error {
	if !e.exists {
		e.receipts.forget(e.file.Path)
		e.content = e.file.Stub
	} else if text.Trim(e.content) == "" || e.content == e.file.Stub {
		e.receipts.record(e.file.Path, e.file.Stub, e.content)
		e.content = e.file.Stub
	}
	for _, key := range keys {
		if key.Set == nil {
			if err := e.unset(key); err != nil {
				return err
			}
			continue
		}
		after, err := key.Set(e.content)
		if err != nil {
			return err
		}
		if after != e.content {
			e.noteLoss(key, after)
		}
		e.content = after
		e.exists = true
	}
	return nil
}

// noteLoss records what unsetting a new key would not give back by itself.
func (e *editor) noteLoss(key Key, after string) {
	undone := after
	if key.Unset != nil {
		without, err := key.Unset(e.content)
		if err != nil || without != e.content { // the key was there, and is only brought up to date
			return
		}
		if undone, err = key.Unset(after); err != nil {
			return
		}
	}
	if undone != e.content {
		e.receipts.record(e.file.Path, undone, e.content)
	}
}

func (e *editor) undo(keys []Key) error {
	for _, key := range slices.Backward(keys) {
		if err := e.unset(key); err != nil {
			return err
		}
	}
	return nil
}

func (e *editor) unset(key Key) error {
	if key.Unset == nil {
		return nil
	}
	after, err := key.Unset(e.content)
	if err != nil || after == e.content {
		return err
	}
	e.content = after
	for {
		restored, found := e.receipts.take(e.file.Path, e.content)
		if !found {
			e.exists = e.content != e.file.Stub
			break
		}
		wasStub := e.content == e.file.Stub
		e.content = restored
		if wasStub { // the file was there before setup, and blank
			break
		}
	}
	if !strings.Contains(e.content, "c1cred") {
		e.receipts.forget(e.file.Path)
	}
	return nil
}

// ErrContinued is the reason not to append to a file whose last line would take ours for its rest.
var ErrContinued = errors.New("its last line is continued with a backslash")

// AppendBlock puts lines at the end, after a blank one that [RemoveBlock] takes away again.
func AppendBlock(lines *text.Lines, block ...string) {
	if lines.Len() > 0 {
		lines.Append("")
	}
	lines.Append(block...)
}

// RemoveBlock deletes the lines from start up to end, and the blank line that set them apart.
func RemoveBlock(lines *text.Lines, start, end int) {
	if start > 0 && lines.At(start-1) == "" {
		start--
	} else if start == 0 && end < lines.Len() && lines.At(end) == "" {
		end++
	}
	lines.Delete(start, end)
}

// MarkerAbove finds the comment that setup put above a line, from floor on, or returns -1.
func MarkerAbove(lines *text.Lines, marker string, floor, line int) int {
	for line--; line >= floor; line-- {
		if strings.TrimSpace(lines.At(line)) == marker {
			return line
		}
	}
	return -1
}

// IndentOf returns the blanks that a line begins with.
func IndentOf(line string) string { return line[:len(line)-len(strings.TrimLeft(line, " \t"))] }
