package profile

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
)

// Receipt is what imports of a team's file did to one profile. Its JSON is a released format.
type Receipt struct {
	Version int `json:"version"`
	// Source is the file's absolute path, or begins with [StdinSource].
	Source string `json:"source"`
	// Created says that an import made the profile.
	Created bool `json:"created,omitempty"`
	// Brought is what imports added. Found is what the file has, and the user had already.
	Brought Contents `json:"brought,omitzero"`
	Found   Contents `json:"found,omitzero"`
}

// Contents is a part of what a team's file says about one profile.
type Contents struct {
	Items  []Item  `json:"items,omitempty"`
	Setups []Setup `json:"setups,omitempty"`
}

// StdinSource begins the Source of a team's file that came through a pipe.
const StdinSource = "stdin:"

const receiptVersion = 4

// Equal reports whether two receipts say the same.
func (r Receipt) Equal(other Receipt) bool {
	return r.Source == other.Source && r.Created == other.Created && r.Brought.equal(other.Brought) && r.Found.equal(other.Found)
}

func (c Contents) equal(other Contents) bool {
	return slices.Equal(c.Items, other.Items) && slices.Equal(c.Setups, other.Setups)
}

func (f Folder) receiptPath(name string) string { return f.sibling("imports", name+".json") }

// Receipts returns every receipt, by the name of its profile.
func (f Folder) Receipts() (map[string]Receipt, error) {
	entries, err := os.ReadDir(f.sibling("imports"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	receipts := map[string]Receipt{}
	for _, entry := range entries {
		name, isJSON := strings.CutSuffix(entry.Name(), ".json")
		if !isJSON || CheckName(name) != nil {
			continue
		}
		if receipts[name], err = f.readReceipt(name); err != nil {
			return nil, err
		}
	}
	return receipts, nil
}

func (f Folder) readReceipt(name string) (Receipt, error) {
	var r Receipt
	data, err := files.Read(f.receiptPath(name))
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	if err != nil || r.Version != receiptVersion {
		return r, fault.New(fault.Invalid, "%s says what imports brought to profile %q, and cannot be read", f.receiptPath(name), name).
			WithHint("if no newer c1cred wrote it, delete it; all that the profile has then counts as your own")
	}
	return r, nil
}

// SaveReceipt replaces the named profile's receipt.
func (f Folder) SaveReceipt(name string, r Receipt) error {
	r.Version = receiptVersion
	return writeJSON(f.receiptPath(name), r)
}

// RemoveReceipt makes all that the named profile has the user's own.
func (f Folder) RemoveReceipt(name string) error { return files.Remove(f.receiptPath(name)) }
