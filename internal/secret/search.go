package secret

import (
	"crypto/x509"

	"github.com/c1cred/c1cred/internal/text"
)

const (
	// maxDepth is how many encodings, wrappers and levels of JSON may lie round a key.
	maxDepth = 16
	// maxBytes bounds the bytes of all layers together, and so time and memory.
	maxBytes = 2 << 20
	// minLength is the shortest input in which a key can be told from random bytes.
	minLength = 12
)

// trace is evidence of a key that could not be read. A greater trace explains the failure better.
type trace int

const (
	noTrace trace = iota
	publicKey
	damagedKey
	unusableKey
	// fatal ends the search: a limit is reached, or a password is missing or wrong.
	fatal
)

// search looks for private keys in every layer of an input.
type search struct {
	// vendorOnly passes over all but ConductorOne's secrets.
	vendorOnly bool
	// ask is nil if nothing is to be decrypted.
	ask Password

	keys         []key
	certificates []*x509.Certificate
	// problem explains the greatest trace.
	trace   trace
	problem error

	seen         map[string]bool
	work, rounds int
	password     *string
}

func (s *search) run(input string) *search {
	s.seen = map[string]bool{}
	s.look(input, 0)
	return s
}

func (s *search) foundNothing() bool { return len(s.keys) == 0 && s.trace == noTrace }

// look tries the plainest readings of data first, and stops at one that gives a key.
func (s *search) look(data string, depth int) {
	if len(data) < minLength || s.seen[data] || !s.charge(data, depth) {
		return
	}
	s.seen[data] = true
	before := len(s.keys)
	done := func() bool { return len(s.keys) > before || s.trace == fatal }

	if !s.vendorOnly && s.readBinary([]byte(data)) {
		return
	}
	content := text.Trim(text.Decode([]byte(data)))
	if s.readJSON(content, depth) {
		return
	}
	s.readFields(assignments(content), depth)
	if !done() {
		s.readVendorText(content)
	}
	if !done() && !s.vendorOnly {
		s.readPEM(content, depth)
		s.readCompactJWEs(content, depth)
		s.note(textTrace(content))
	}
	for _, peel := range peelers() {
		if done() {
			return
		}
		for inner := range peel(data, content) {
			s.look(inner, depth+1)
			if done() {
				return
			}
		}
	}
}

// readFields searches each field. If they hold one key, the others may describe it.
func (s *search) readFields(fields []field, depth int) {
	before := len(s.keys)
	for _, f := range fields {
		s.look(f.name, depth+1)
		s.look(f.value, depth+1)
	}
	if found := s.keys[before:]; len(found) == 1 && found[0].vendorText == "" {
		found[0].describe(fields)
	}
}

// charge counts one more layer against the limits, and reports whether the search goes on.
func (s *search) charge(data string, depth int) bool {
	const overhead = 32
	s.work += len(data) + overhead
	switch {
	case depth > maxDepth:
		s.note(fatal, badSecret("is nested or encoded deeper than the limit of %d layers", maxDepth).
			WithHint("give the key or password by itself"))
	case s.work > maxBytes:
		s.note(fatal, badSecret("unpacks to more than the limit of %d MiB", maxBytes>>20).WithHint("give the key or password by itself"))
	}
	return s.trace != fatal
}

func (s *search) note(t trace, problem error) {
	if t > s.trace {
		s.trace = t
		s.problem = problem
	}
}

// take keeps a key if it is of a kind that can sign.
func (s *search) take(k key) {
	if k.algorithm == "" {
		s.note(unusableKey, errWeakKey())
		return
	}
	s.keys = append(s.keys, k)
}
