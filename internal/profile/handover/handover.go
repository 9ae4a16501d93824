// Package handover is what c1cred exec tells the c1cred commands that its program
// runs: which secrets it removed, and where their tokens come from instead.
//
// It travels in one variable, whose content is not promised. Read [Note] first.
package handover

import (
	"crypto/rand"
	"encoding/hex"
	"encoding/json"
	"os"
	"strings"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/weburl"
	"github.com/c1cred/c1cred/internal/token"
)

// Variable holds a [Note], in hex: base64 of JSON would pass for a JWT with secret scanners.
const Variable = "C1CRED_EXEC"

// Note is all that the execs above a process have left for it.
type Note struct {
	// Removed names the variables that were set, and were kept from the program.
	Removed []string `json:",omitempty"`
	// Token describes CONDUCTORONE_ACCESS_TOKEN, if a plain exec set it.
	Token *Token `json:",omitempty"`
	// Parents are the runs of exec --renew, the nearest first.
	Parents []Parent `json:",omitempty"`
}

// Token describes a token without its value.
type Token struct {
	// Identity is the profile's, and Digest the token's.
	Identity, Digest string
	Times            token.Token
}

// Parent is a running exec --renew, which hands out one profile's tokens.
type Parent struct {
	// Identity is the profile's.
	Identity string
	// URL is where it listens, and Certificate the file that proves it.
	URL, Certificate string
	// Key lets a c1cred ask for tokens.
	Key string

	// ReadOnly says that it gives no token, and passes on only the requests that read.
	ReadOnly bool

	// These describe the credential, for which there may be no profile file.
	Profile, Use     string
	ClientID, CAFile string
	Tenant           weburl.Origin
	DPoP             bool
}

// Read returns the process's note, and whether it runs below an exec.
func Read(h *host.Host) (Note, bool) {
	encoded := h.Getenv(Variable)
	if encoded == "" {
		return Note{}, false
	}
	var note Note
	data, err := hex.DecodeString(encoded)
	if err != nil || json.Unmarshal(data, &note) != nil {
		h.Debugf("ignoring %s, which c1cred exec did not write", Variable)
		return Note{}, false
	}
	return note, true
}

// Assignment is the note as an entry of an environment.
func (n Note) Assignment() string {
	data, _ := json.Marshal(n) // it holds only plain values
	return Variable + "=" + hex.EncodeToString(data)
}

// keyPrefix marks a proxy's key, so that it is never taken for a token.
const keyPrefix = "c1cred-proxy-"

// NewKey returns a random key for a proxy.
func NewKey() string { return keyPrefix + rand.Text() }

// IsKey reports whether s is a proxy's key.
func IsKey(s string) bool { return strings.HasPrefix(s, keyPrefix) }

// RunKey is what the program holds in place of a token. It opens the proxy, but
// does not get a token out of it, so a log that shows it is harmless elsewhere.
func (p Parent) RunKey() string { return keyPrefix + token.Digest(p.Key) }

// Running reports whether the parent has yet to clean up. A daemon that its
// program started may outlive it.
func (p Parent) Running() bool {
	_, err := os.Stat(p.Certificate)
	return err == nil
}
