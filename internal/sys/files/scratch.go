package files

import (
	"cmp"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Scratch is a private folder for as long as this process needs it. If the process
// is killed, the folder is deleted by the next [NewScratch] or [SweepScratch] beside it.
type Scratch struct {
	Path   string
	unlock func()
}

// ScratchKind begins a scratch folder's name, and says what it is for.
type ScratchKind string

// The kinds.
const (
	ForToken   ScratchKind = "c1cred-token-"
	ForProxy   ScratchKind = "c1cred-run-"
	ForSigning ScratchKind = "c1cred-sign-"
)

// ownerLock is the file in a scratch folder that its process keeps locked.
const ownerLock = ".lock"

// NewScratch makes a folder in parent, or in the system's temporary folder if that is "".
func NewScratch(parent string, kind ScratchKind) (*Scratch, error) {
	SweepScratch(parent)
	for {
		path := filepath.Join(cmp.Or(parent, os.TempDir()), string(kind)+strconv.FormatUint(uint64(rand.Uint32()), 10))
		err := mkdir(path)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		lock := filepath.Join(path, ownerLock)
		unlock, err := TryLock(lock)
		if err != nil {
			return &Scratch{Path: path, unlock: func() {}}, nil //nolint:nilerr // without locks, no sweep takes the folder either
		}
		if unlock != nil && Exists(lock) {
			return &Scratch{Path: path, unlock: unlock}, nil
		}
		// Another process has swept it, just before we had the lock.
	}
}

// Remove deletes the folder and all in it. What cannot be deleted is left to a later sweep.
func (s *Scratch) Remove() {
	s.unlock() // Windows deletes no file that is open
	_ = os.RemoveAll(s.Path)
}

// SweepScratch deletes this user's scratch folders in parent whose processes are dead.
func SweepScratch(parent string) {
	parent = cmp.Or(parent, os.TempDir())
	for _, name := range namesIn(parent) {
		isKind := func(kind ScratchKind) bool { return strings.HasPrefix(name, string(kind)) }
		if slices.ContainsFunc([]ScratchKind{ForToken, ForProxy, ForSigning}, isKind) {
			removeIfAbandoned(filepath.Join(parent, name))
		}
	}
}

func removeIfAbandoned(path string) {
	lock := filepath.Join(path, ownerLock)
	info, err := os.Lstat(path)
	// One without the file is being made, or is an earlier release's, which may be running.
	if err != nil || !info.IsDir() || !IsMine(info) || !Exists(lock) {
		return
	}
	unlock, _ := TryLock(lock)
	if unlock == nil {
		return
	}
	err = os.RemoveAll(path)
	unlock()
	if err != nil { // Windows has kept the lock's file
		_ = os.RemoveAll(path)
	}
}
