package profile

import "strings"

// A comment in the profile's file records each URL that a caller's setup added, so
// that undoing it spares those that the user wrote or another caller needs.
const markerStart = "# c1cred setup "

// SetupMarker is the comment for an address or a name that the caller's setup added.
func SetupMarker(caller, what string) string { return markerStart + caller + " added " + what }

// AddedBy lists the addresses and names that the caller's setup put in the profile.
func (p *Profile) AddedBy(caller string) []string {
	var added []string
	for line := range strings.Lines(p.Text) {
		if what, ok := strings.CutPrefix(strings.TrimSpace(line), SetupMarker(caller, "")); ok {
			added = append(added, what)
		}
	}
	return added
}

// AddedBySetup reports whether any caller's setup has recorded that it added the address.
func (p *Profile) AddedBySetup(address string) bool {
	for line := range strings.Lines(p.Text) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, markerStart) && strings.HasSuffix(line, " added "+address) {
			return true
		}
	}
	return false
}
