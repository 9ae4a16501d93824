package mcp

import (
	"bufio"
	"bytes"
	"io"
)

// lineReader reads lines of up to [maxMessage] bytes, which end in LF, CRLF or CR.
type lineReader struct {
	in      *bufio.Reader
	afterCR bool
	started bool
	// skipping says that the rest of a line that was too large is still to come.
	skipping bool
}

func newLineReader(in io.Reader) *lineReader { return &lineReader{in: bufio.NewReaderSize(in, 32<<10)} }

// next returns an unfinished last line together with the error that ended it.
// After [errTooLarge] it goes on with the following line.
func (r *lineReader) next() (_ []byte, err error) {
	var line bytes.Buffer // it doubles as it grows, and so leaves less garbage than append
	for ended := false; !ended && err == nil; {
		var piece []byte
		piece, ended, err = r.piece()
		switch {
		case r.skipping:
			r.skipping = !ended
			ended = false
		case line.Len()+len(piece) > maxMessage:
			r.skipping = !ended
			return nil, errTooLarge
		default:
			line.Write(piece)
		}
	}
	if !r.started {
		r.started = true
		return bytes.TrimPrefix(line.Bytes(), []byte("\ufeff")), err
	}
	return line.Bytes(), err
}

// piece takes what has arrived of the current line. It never waits to see whether an LF follows a CR.
func (r *lineReader) piece() (piece []byte, ended bool, err error) {
	if _, err := r.in.Peek(1); err != nil {
		return nil, false, err
	}
	piece, _ = r.in.Peek(r.in.Buffered())
	taken := len(piece)
	afterCR := r.afterCR
	r.afterCR = false
	if afterCR && piece[0] == '\n' {
		piece = nil
		taken = 1
	} else if end := bytes.IndexAny(piece, "\r\n"); end >= 0 {
		r.afterCR = piece[end] == '\r'
		piece = piece[:end]
		taken = end + 1
		ended = true
	}
	_, err = r.in.Discard(taken)
	return piece, ended, err
}
