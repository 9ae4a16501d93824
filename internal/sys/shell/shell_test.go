package shell

import (
	"os/exec"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestPowerShellQuoting(t *testing.T) {
	for word, want := range map[string]string{
		`C:\Users\jane\c1cred.exe`: `C:\Users\jane\c1cred.exe`,
		`admin@prod`:               `admin@prod`,
		``:                         `""`,
		`@body`:                    `"@body"`,
		`-a.b`:                     `"-a.b"`,
		`a,b`:                      `"a,b"`,
		`C:\Users\Jane O'Doe`:      `"C:\Users\Jane O'Doe"`,
		`https://*.a.test`:         `"https://*.a.test"`,
		`C:\$Recycle.Bin\it's`:     `'C:\$Recycle.Bin\it''s'`,
		"“it’s”":                   "'“it’’s”'",
	} {
		if got := quoteForPowerShell(word); got != want {
			t.Errorf("%s is quoted as %s, want %s", word, got, want)
		}
	}
}

// The script makes a folder with an awkward name, and prints what the commands leave.
func TestTheCommandsWorkInTheSystemsShell(t *testing.T) {
	const name = "it's $a [b] & c"
	program := Choose("sh", "powershell")
	flag := Choose("-c", "-Command")
	rig.NotUnderWine(t, "its PowerShell is a stub")
	script := Export("WORD", name) + "; " + Choose(`mkdir "$WORD"; ls`, `(mkdir $env:WORD).Name`) + "; " +
		RemoveAll(name) + "; " + Unset("WORD") + "; " + Choose(`ls; printf %s "$WORD"`, `ls -Name; $env:WORD`)
	cmd := exec.CommandContext(t.Context(), program, flag, script)
	cmd.Dir = t.TempDir()
	if output, err := cmd.CombinedOutput(); err != nil || string(output) != name+Choose("\n", "\r\n") {
		t.Errorf("%s: %v: %q", script, err, output)
	}
}
