package child

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/c1cred/c1cred/internal/text"
)

// Windows runs a batch file by handing the whole command line to cmd.exe, for
// which & starts another command and %NAME% is a variable.

// isBatchFile ignores trailing dots and spaces, as Windows does.
func isBatchFile(path string) bool {
	extension := strings.ToLower(filepath.Ext(strings.TrimRight(path, ". ")))
	return extension == ".cmd" || extension == ".bat"
}

// throughInterpreter makes cmd run its batch file with arguments that stay text.
func throughInterpreter(cmd *exec.Cmd) error {
	script, err := filepath.Abs(cmd.Path)
	if err != nil {
		return err
	}
	words := []string{quoteForBatch(script)}
	for _, arg := range cmd.Args[1:] {
		if strings.ContainsAny(arg, "\r\n") {
			return errors.New("an argument has a line break, which a batch file cannot be given")
		}
		words = append(words, quoteForBatch(arg))
	}
	cmd.Path = interpreter()
	// /E:ON allows the form that guards %, and /V:OFF keeps !NAME! as it is.
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /D /E:ON /V:OFF /S /C "` + strings.Join(words, " ") + `"`}
	return nil
}

// quoteForBatch returns a word that passes cmd.exe as text, and that a program
// to which the batch file hands it reads as arg.
func quoteForBatch(arg string) string {
	if arg != "" && text.IsAlnumOr(arg, `-_./\:@+`) {
		return arg
	}
	var b strings.Builder
	b.WriteByte('"')
	backslashes := 0
	for _, r := range arg {
		switch r {
		case '"':
			// Doubled, since for cmd.exe \" would end the quotation.
			b.WriteString(strings.Repeat(`\`, backslashes) + `""`)
		case '%':
			// Nothing escapes a % here. An empty slice of the variable cd after it keeps it from opening a name.
			b.WriteString("%%cd:~,%")
		default:
			b.WriteRune(r)
		}
		backslashes++
		if r != '\\' {
			backslashes = 0
		}
	}
	return b.String() + strings.Repeat(`\`, backslashes) + `"`
}
