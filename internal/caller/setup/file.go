package setup

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"unicode/utf16"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

const (
	usualMiB = 8
	maxLines = 500_000
)

// File is a caller's configuration file.
type File struct {
	Path string
	// Stub is what setup starts from if there is no file, or a blank one.
	Stub string
	// MiB is the limit of its size, if that is not the usual one.
	MiB int64
	// UTF16 says that the caller reads UTF-16 after a byte-order mark.
	UTF16 bool
	// LoneCR says that it takes a carriage return alone for a line break.
	LoneCR bool
}

// Content is what a [File] holds.
type Content struct {
	// Text is UTF-8, with any byte-order mark still in it.
	Text   string
	Exists bool
	// wide is the byte order of a file in UTF-16.
	wide binary.AppendByteOrder
	// loneCR says that the file has carriage returns where Text has line feeds.
	loneCR bool
}

// Read returns the file's content. A missing file is empty.
func (f File) Read() (Content, error) {
	if IsNull(f.Path) {
		return Content{}, nil
	}
	data, err := f.bytes()
	if errors.Is(err, fs.ErrNotExist) {
		return Content{}, nil
	}
	if err != nil {
		return Content{}, files.Reason(err)
	}
	c := Content{Text: data, Exists: true}
	switch {
	case strings.HasPrefix(data, "\xff\xfe"):
		c.Text = fromUTF16(data, binary.LittleEndian)
		c.wide = binary.LittleEndian
	case strings.HasPrefix(data, "\xfe\xff"):
		c.Text = fromUTF16(data, binary.BigEndian)
		c.wide = binary.BigEndian
	}
	c.loneCR = f.LoneCR && strings.Contains(c.Text, "\r") && !strings.Contains(c.Text, "\n")
	if c.loneCR {
		c.Text = strings.ReplaceAll(c.Text, "\r", "\n")
	}
	switch {
	case c.wide != nil && !f.UTF16:
		return Content{}, fault.New(fault.Invalid, "it is in UTF-16, which its program cannot read").
			WithHint("save it as UTF-8, without a byte-order mark")
	case strings.Contains(c.Text, "\x00") || c.encode(c.Text) != data:
		return Content{}, errors.New("it is not UTF-8 text")
	case strings.Count(c.Text, "\n") > maxLines:
		return Content{}, fmt.Errorf("it is longer than the limit of %d lines", maxLines)
	}
	return c, nil
}

func (f File) bytes() (string, error) {
	limit := max(f.MiB, usualMiB)
	if !filepath.IsAbs(f.Path) {
		return "", fault.New(fault.Invalid, "the path is not absolute").WithHint("set HOME, or the variable that names this file")
	}
	data, err := files.ReadUpTo(f.Path, int(limit)<<20)
	if errors.Is(err, files.ErrTooLarge) {
		return "", fmt.Errorf("it is larger than the limit of %d MiB", limit)
	}
	return data, err
}

func fromUTF16(data string, order binary.ByteOrder) string {
	raw := []byte(data)
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return string(utf16.Decode(units))
}

// encode writes text in the encoding that the file had.
func (c Content) encode(text string) string {
	if c.loneCR {
		text = strings.ReplaceAll(text, "\n", "\r")
	}
	if c.wide == nil {
		return text
	}
	data := make([]byte, 0, 2*len(text))
	for _, unit := range utf16.Encode([]rune(text)) {
		data = c.wide.AppendUint16(data, unit)
	}
	return string(data)
}

// AbsOr makes the path in a caller's variable absolute. If that is empty, it joins the parts of the default.
func AbsOr(named string, fallback ...string) string {
	if named == "" {
		return filepath.Join(fallback...)
	}
	if absolute, err := filepath.Abs(named); err == nil {
		return absolute
	}
	return named
}

// HomeShare is %HOMEDRIVE%%HOMEPATH%, which managed Windows machines point at a file server, or "".
func HomeShare(h *host.Host) string {
	if h.Getenv("HOMEDRIVE") == "" || h.Getenv("HOMEPATH") == "" {
		return ""
	}
	return h.Getenv("HOMEDRIVE") + h.Getenv("HOMEPATH")
}

// Includes limits how far files may draw in other files.
type Includes struct{ files, bytes int }

// Read returns the text of a file that is included at that depth. A missing one is empty.
func (in *Includes) Read(path string, depth int) (string, error) {
	const (
		maxDepth = 10
		maxFiles = 100
	)
	content, err := File{Path: path}.Read()
	in.files++
	in.bytes += len(content.Text)
	if depth > maxDepth || in.files > maxFiles || in.bytes > usualMiB<<20 {
		return "", fmt.Errorf("its includes pass the limit of %d levels, %d files or %d MiB", maxDepth, maxFiles, usualMiB)
	}
	return content.Text, err
}

// IsNull reports the null device, which people name to switch a file off.
func IsNull(path string) bool {
	return path == os.DevNull || (runtime.GOOS == "windows" && strings.EqualFold(strings.TrimPrefix(path, `\\.\`), os.DevNull))
}
