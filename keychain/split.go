package keychain

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// splitRing spreads an item over several, because a Windows credential holds
// at most 2,560 bytes and an RSA key may not fit. Each part starts with a byte
// that says whether another follows.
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
		if data = append(data, part[1:]...); part[0] == lastPart {
			return data, nil
		}
	}
}

// set writes the first part last, so that a new item is never seen in part.
func (r splitRing) set(name string, data []byte) error {
	mark := byte(lastPart)
	for i := max(len(data)-1, 0) / partSize; i >= 0; i-- {
		part := data[i*partSize : min((i+1)*partSize, len(data))]
		if err := r.parts.set(partName(name, i), append([]byte{mark}, part...)); err != nil {
			return err
		}
		mark = morePart
	}
	return nil
}

func (r splitRing) delete(name string) error {
	err := r.parts.delete(name)
	all, listErr := r.parts.names()
	for _, part := range all {
		if strings.HasPrefix(part, name+"#") {
			err = errors.Join(err, r.parts.delete(part))
		}
	}
	return errors.Join(err, listErr)
}

func (r splitRing) names() ([]string, error) {
	all, err := r.parts.names()
	return slices.DeleteFunc(all, func(name string) bool { return strings.Contains(name, "#") }), err
}
