package setup

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/c1cred/c1cred/internal/sys/files"
)

// receipt holds the few bytes that setup replaced and that undo could not know
// otherwise, such as a null where a list now is, or that an empty file was there.
// It applies only to the very content that it was made for.
type receipt struct {
	Path string `json:"path"`
	// SHA256 is of the content that is left when our key has been removed.
	SHA256 string `json:"sha256"`
	// Was takes the place of Length bytes at Offset.
	Offset int    `json:"offset"`
	Length int    `json:"length"`
	Was    string `json:"was"`
}

// receipts is the file setup.json in our own folder. It exists only while it has
// any. Without it undo still works, and may leave a file laid out differently.
type receipts struct {
	Format int       `json:"format"`
	List   []receipt `json:"receipts"`

	path    string
	changed bool
	// unreadable is why the file, which exists, could not be read.
	unreadable error
}

func (p *Plan) receipts() *receipts {
	if p.kept == nil {
		p.kept = &receipts{Format: 2}
		if dir, err := p.Host.ConfigDir(); err == nil {
			p.kept.path = filepath.Join(dir, "setup.json")
			data, err := files.Read(p.kept.path)
			if !errors.Is(err, fs.ErrNotExist) {
				p.kept.unreadable = err
			}
			_ = json.Unmarshal(data, p.kept) // a damaged file is as none
		}
	}
	return p.kept
}

func (r *receipts) save() error {
	switch {
	case !r.changed || r.path == "":
		return nil
	case len(r.List) == 0:
		return files.Remove(r.path)
	}
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return files.Replace(r.path, append(data, '\n'))
}

func digest(content string) string {
	sum := sha256.Sum256([]byte(content))
	return hex.EncodeToString(sum[:])
}

// record notes that the file is to read original whenever undo leaves it as undone.
func (r *receipts) record(path, undone, original string) {
	// Only layout is ever lost. Anything longer might hold a secret of the user's.
	const maxLength = 200
	start := 0
	tail := 0
	for start < min(len(undone), len(original)) && undone[start] == original[start] {
		start++
	}
	for tail < min(len(undone), len(original))-start && undone[len(undone)-1-tail] == original[len(original)-1-tail] {
		tail++
	}
	if was := original[start : len(original)-tail]; len(was) <= maxLength && utf8.ValidString(was) {
		r.take(path, undone)
		r.List = append(r.List, receipt{Path: path, SHA256: digest(undone), Offset: start, Length: len(undone) - tail - start, Was: was})
		r.changed = true
	}
}

// take applies the receipt for that content, and drops it.
func (r *receipts) take(path, content string) (restored string, found bool) {
	at := slices.IndexFunc(r.List, func(c receipt) bool { return c.Path == path && c.SHA256 == digest(content) })
	if at < 0 {
		return content, false
	}
	c := r.List[at]
	r.List = slices.Delete(r.List, at, at+1)
	r.changed = true
	if c.Offset < 0 || c.Length < 0 || c.Length > len(content)-c.Offset {
		return content, false
	}
	return content[:c.Offset] + c.Was + content[c.Offset+c.Length:], true
}

func (r *receipts) forget(path string) {
	had := len(r.List)
	r.List = slices.DeleteFunc(r.List, func(c receipt) bool { return c.Path == path })
	r.changed = r.changed || len(r.List) != had
}
