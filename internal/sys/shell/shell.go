// Package shell words the commands that hints tell people to type: for a POSIX
// shell, or on Windows for PowerShell. Most callers need only [Quote].
package shell

import (
	"runtime"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

const powerShell = runtime.GOOS == "windows"

// Quote returns s as one word of a command that a person types. What a program
// hands to sh on every system, as git does, needs [text.ShellQuote] instead.
func Quote(s string) string {
	if powerShell {
		return quoteForPowerShell(s)
	}
	return text.ShellQuote(s)
}

// quoteForPowerShell prefers double quotes, which cmd.exe understands too.
// Bare, a word that begins with @ is a variable, and one that begins with - is split at a dot.
func quoteForPowerShell(s string) string {
	switch {
	case s != "" && s[0] != '@' && s[0] != '-' && text.IsAlnumOr(s, `/\._-+:@=`):
		return s
	case !strings.ContainsAny(s, "\"$`“”„"):
		return `"` + s + `"`
	}
	return literalForPowerShell(s)
}

// literalForPowerShell doubles the curly quotes too, which PowerShell takes for straight ones.
func literalForPowerShell(s string) string {
	return "'" + strings.NewReplacer("'", "''", "‘", "‘‘", "’", "’’", "‚", "‚‚", "‛", "‛‛").Replace(s) + "'"
}

// Choose returns the wording for this system.
func Choose(posix, windows string) string {
	if powerShell {
		return windows
	}
	return posix
}

// Remove is the command that deletes a file.
func Remove(path string) string { return Choose("rm ", "Remove-Item -LiteralPath ") + Quote(path) }

// RemoveAll is the command that deletes a folder and all that it holds.
func RemoveAll(path string) string {
	return Choose("rm -r ", "Remove-Item -Recurse -LiteralPath ") + Quote(path)
}

// Elevated is command, run with an administrator's rights.
func Elevated(command string) string {
	return Choose("sudo "+command, command+" # as administrator")
}

// Export is the command that sets a variable for the programs that follow.
func Export(name, value string) string {
	return Choose("export "+name+"="+Quote(value), "$env:"+name+" = "+literalForPowerShell(value))
}

// Unset is the command that removes a variable.
func Unset(name string) string { return Choose("unset "+name, "$env:"+name+" = $null") }

// AddToPath is the command that puts a folder first on PATH.
func AddToPath(dir string) string {
	return Choose("export PATH="+Quote(dir)+`:"$PATH"`, "$env:PATH = "+literalForPowerShell(dir+";")+" + $env:PATH")
}

// MakePrivate is the command that closes a file to other users.
func MakePrivate(path string) string {
	return Choose("chmod 600 "+Quote(path), "icacls "+Quote(path)+` /inheritance:r /grant:r "${env:USERNAME}:F"`)
}

// Curl is curl's name. In Windows PowerShell, plain curl is another command.
func Curl() string { return Choose("curl", "curl.exe") }
