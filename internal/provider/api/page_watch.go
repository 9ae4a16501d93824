package api

// PageWatch is written a reply as it streams past, and notices whether that names
// a further page. It keeps none of it, so the reply may be of any size.
type PageWatch struct {
	// More reports a nextPageToken that is not empty, or a hasMore that is true, in the outermost object.
	More bool

	done              bool
	depth             int
	inString, escaped bool
	// word is the beginning of the latest string.
	word []byte
	// atToken holds from the token's key to the end of its value.
	atToken bool
	// atMore holds from the key hasMore to the start of its value.
	atMore bool
}

func (w *PageWatch) Write(p []byte) (int, error) {
	for _, c := range p {
		switch {
		case w.done:
			return len(p), nil
		case w.inString:
			w.insideString(c)
		default:
			w.outsideString(c)
		}
	}
	return len(p), nil
}

func (w *PageWatch) insideString(c byte) {
	if c == '"' && !w.escaped {
		w.inString = false
		if w.atToken {
			w.More = len(w.word) > 0
			w.done = true
		}
		return
	}
	w.escaped = c == '\\' && !w.escaped
	if len(w.word) <= len(tokenKey) {
		w.word = append(w.word, c)
	}
}

func (w *PageWatch) outsideString(c byte) {
	if w.depth == 0 && c != '{' && c > ' ' {
		w.done = true // not an object
	}
	if w.atMore && c > ' ' {
		w.More = c == 't'
		w.done = c == 't'
		w.atMore = false
	}
	switch c {
	case '"':
		w.inString = true
		w.word = w.word[:0]
	case ':':
		w.atToken = w.depth == 1 && string(w.word) == tokenKey
		w.atMore = w.depth == 1 && string(w.word) == moreKey
	case ',':
		w.atToken = false
	case '{', '[':
		w.depth++
		w.atToken = false
	case '}', ']':
		w.depth--
	}
}
