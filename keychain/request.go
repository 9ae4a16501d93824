package keychain

import (
	"errors"
	"fmt"
	"slices"
)

type operation string

const (
	opProbe  operation = "probe"
	opGet    operation = "get"
	opSet    operation = "set"
	opDelete operation = "delete"
	opList   operation = "list"
)

// request is one call on a store, in a form that can cross to the worker.
type request struct {
	Backend  Backend
	Attended bool
	Op       operation
	Name     string
	Data     []byte
}

type reply struct {
	Data  []byte
	Names []string
	// Failure is the error's text, and Kind that of the exported error it wraps.
	Failure, Kind string
	Unconfirmed   bool
}

// ring is an open store.
type ring interface {
	get(name string) ([]byte, error)
	set(name string, data []byte) error
	delete(name string) error
	names() ([]string, error)
}

func (req request) apply(r ring) (out reply, err error) {
	switch req.Op {
	case opGet:
		out.Data, err = r.get(req.Name)
	case opSet:
		err = r.set(req.Name, req.Data)
	case opDelete:
		err = r.delete(req.Name)
	case opList:
		out.Names, err = r.names()
	case opProbe: // opening the store was the test
	}
	return out, err
}

// unanswered is the failure of a request whose outcome is not known.
func (req request) unanswered(err error) error {
	if req.Op == opSet {
		return unconfirmed{err}
	}
	return err
}

func tooSlow() error { return fmt.Errorf("%w or stuck: it did not answer in time", ErrLocked) }

func kinds() []error {
	return []error{ErrNotFound, ErrLocked, ErrUnavailable, ErrCorrupt}
}

func failed(err error) reply {
	out := reply{Failure: err.Error(), Unconfirmed: errors.Is(err, ErrUnconfirmed)}
	for _, kind := range kinds() {
		if errors.Is(err, kind) {
			out.Kind = kind.Error()
		}
	}
	return out
}

// workerError is a failure that has come back from the worker.
type workerError struct{ message, kind string }

func (e workerError) Error() string { return e.message }

func (e workerError) Is(target error) bool {
	return slices.Contains(kinds(), target) && target.Error() == e.kind
}
