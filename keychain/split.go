package keychain

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// splitRing spreads an item over several, because a Windows credential holds
// at most 2,560 bytes, a command of macOS's security little more, and an RSA key
// may not fit. Each part starts with a byte that says whether another follows.
type splitRing struct{ parts ring }

const (
	partSize = 2560 - 1
	lastPart = '.'
	morePart = '+'
)

func partName(name string, i int) string {
	if i == 0 {
		return name
	}
	return name + "#" + strconv.Itoa(i)
}

func (r splitRing) get(name string) ([]byte, error) {
	var data []byte
	for i := 0; ; i++ {
		part, err := r.parts.get(partName(name, i))
		switch {
		case i > 0 && errors.Is(err, ErrNotFound), err == nil && len(part) == 0:
			return nil, ErrCorrupt
		case err != nil:
			return nil, err
		}
		data = append(data, part[1:]...)
		if part[0] == lastPart {
			return data, nil
		}
	}
}

// set writes the first part last, so that a new item is never seen in part.
func (r splitRing) set(name string, data []byte) error {
	mark := byte(lastPart)
	last := max(len(data)-1, 0) / partSize
	for i := last; i >= 0; i-- {
		part := data[i*partSize : min((i+1)*partSize, len(data))]
		err := r.parts.set(partName(name, i), append([]byte{mark}, part...))
		if err != nil && mark == morePart {
			return unconfirmed{err} // the later parts are written
		}
		if err != nil {
			return err
		}
		mark = morePart
	}
	r.dropFrom(name, last+1)
	return nil
}

// dropFrom deletes what is left of a longer item of that name. A part that
// stays is never read, and goes when the item is deleted.
func (r splitRing) dropFrom(name string, first int) {
	for i := first; ; i++ {
		if _, err := r.parts.get(partName(name, i)); err != nil || r.parts.delete(partName(name, i)) != nil {
			return
		}
	}
}

func (r splitRing) delete(name string) error {
	if err := r.parts.delete(name); err != nil {
		return err
	}
	all, err := r.parts.names()
	for _, part := range all {
		if strings.HasPrefix(part, name+"#") {
			err = errors.Join(err, r.parts.delete(part))
		}
	}
	return err
}

func (r splitRing) names() ([]string, error) {
	all, err := r.parts.names()
	return slices.DeleteFunc(all, func(name string) bool { return strings.Contains(name, "#") }), err
}
