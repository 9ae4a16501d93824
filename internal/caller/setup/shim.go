package setup

import (
	"path/filepath"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Shim is a batch file that runs one of our commands, for Windows, where links
// need privileges. Unlike a copy or a hard link, it follows an upgrade.
type Shim struct{ Path, Command string }

// shimVariables may stand for the part of a path that has the user's name in it.
func shimVariables() []string { return []string{"LocalAppData", "AppData", "UserProfile"} }

const shimFolder = "%~dp0"

func (s Shim) ending() string { return `" ` + s.Command + " %*\r\n" }

// Change plans the shim. It holds only ASCII, because cmd.exe reads it in
// whichever code page its console has.
func (s Shim) Change(p *Plan) (Change, error) {
	escape := strings.NewReplacer("%", "%%").Replace
	spellings := []string{escape(p.Self)}
	below := func(dir, variable string) {
		if rest, err := filepath.Rel(dir, p.Self); err == nil && filepath.IsLocal(rest) {
			spellings = append(spellings, variable+escape(rest))
		}
	}
	below(filepath.Dir(s.Path), shimFolder)
	for _, name := range shimVariables() {
		below(p.Host.Getenv(name), "%"+name+`%\`)
	}
	for _, spelling := range append(spellings, escape(ShortPath(p.Self))) {
		if IsASCII(spelling) {
			return Change{Path: s.Path, Content: `@"` + spelling + s.ending()}, nil
		}
	}
	return Change{}, fault.New(fault.Invalid, "a batch file cannot name %s, which has letters outside ASCII", p.Self).
		WithHint("move c1cred to a folder without them, and run this again")
}

// Program is what the shim runs, or "" if there is no shim of ours. It is not
// portable if its spelling depends on the code page.
func (s Shim) Program(h *host.Host) (program string, portable bool) {
	data, _ := files.Read(s.Path)
	program, begins := strings.CutPrefix(string(data), `@"`)
	program, ends := strings.CutSuffix(program, s.ending())
	if !begins || !ends {
		return "", false
	}
	pairs := []string{"%%", "%", shimFolder, filepath.Dir(s.Path) + `\`}
	for _, name := range shimVariables() {
		pairs = append(pairs, "%"+name+"%", h.Getenv(name))
	}
	return strings.NewReplacer(pairs...).Replace(program), IsASCII(program)
}

// IsASCII reports whether s reads the same in every code page.
func IsASCII(s string) bool { return !strings.ContainsFunc(s, func(r rune) bool { return r > '~' }) }
