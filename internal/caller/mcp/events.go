package mcp

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
)

// cursor is where an event stream has got to, and outlives its connection.
type cursor struct {
	lastID string
	// retry is the pause that the server wants before a new connection, if it said.
	retry time.Duration
}

var (
	// errEnough is how the receiver of events stops [readEvents].
	errEnough = errors.New("enough")
	// errCut is the cause of its error when the connection ends first.
	errCut = errors.New("the stream ended")
)

const mayHaveRun = "the request may have been carried out"

func badMessage(why error) error {
	return fault.New(fault.Internal, "a message from the server is %w", why)
}

// readEvents passes on the data of each message event, until the stream or receive
// fails. It follows the HTML standard's rules for text/event-stream.
func readEvents(body io.Reader, at *cursor, receive func(data []byte) error) error {
	lines := newLineReader(body)
	var data []byte
	kind := ""
	id := at.lastID
	for {
		line, err := lines.next()
		if errors.Is(err, errTooLarge) {
			return badMessage(err)
		}
		if err != nil { // an event that is cut short does not count, nor does its ID
			return fault.New(fault.Unavailable, "the server's stream ended before its response").WithHint(mayHaveRun).Because(errCut)
		}
		field, value, _ := bytes.Cut(line, []byte(":"))
		value = bytes.TrimPrefix(value, []byte(" "))
		switch string(field) {
		case "data":
			if len(data)+len(value) > maxMessage {
				return badMessage(errTooLarge)
			}
			data = append(append(data, value...), '\n')
		case "event":
			kind = string(value)
		case "id":
			id = string(value)
		case "retry":
			if ms, err := strconv.ParseUint(string(value), 10, 64); err == nil {
				at.retry = time.Duration(min(ms, math.MaxInt32)) * time.Millisecond
			}
		}
		if len(line) > 0 {
			continue
		}
		// An event without data only gives an ID to resume from.
		at.lastID = id
		if (kind == "" || kind == "message") && len(bytes.TrimSpace(data)) > 0 {
			if err := receive(data); err != nil {
				return err
			}
		}
		data = nil
		kind = ""
	}
}
