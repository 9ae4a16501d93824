package aws

import (
	"runtime"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/shell"
	"github.com/c1cred/c1cred/internal/text"
)

const processKey = "credential_process"

// spellSelf writes this binary's path to suit both botocore, which splits words
// itself, and the SDKs that use a shell.
func spellSelf(p *setup.Plan) (string, error) {
	switch {
	case runtime.GOOS == "windows":
		return spellForWindows(p)
	case text.IsAlnumOr(p.Self, "/._-+:@,"):
		return p.Self, nil
	case !strings.ContainsAny(p.Self, "\"$`\\"):
		return `"` + p.Self + `"`, nil
	}
	return text.ShellQuote(p.Self), nil
}

func spellForWindows(p *setup.Plan) (string, error) {
	for _, spelling := range []string{p.Self, "c1cred", setup.ShortPath(p.Self)} {
		if plainOnWindows(spelling) && p.RunsSelf(spelling) {
			return spelling, nil
		}
	}
	dir := p.Self[:strings.LastIndexByte(p.Self, '\\')]
	return "", fault.New(fault.Invalid, "AWS's SDKs cannot run %s, because of a space or a letter outside ASCII", p.Self).
		WithHint("put its folder on PATH, and run this again in a new window: %s", shell.AddToPath(dir))
}

// plainOnWindows rules out quotes, which the Go SDK escapes in a way that cmd.exe
// does not know, and other letters, which botocore reads in the system's code page.
func plainOnWindows(word string) bool { return text.IsAlnumOr(word, `\/._-:~`) }

// programOf finds c1cred in a credential_process that runs it.
func programOf(process string) caller.Word {
	words := caller.Words(process, runtime.GOOS != "windows")
	end := slices.IndexFunc(words, func(w caller.Word) bool { return w.Text == "aws" })
	for _, word := range slices.Backward(words[:max(end, 0)]) {
		if caller.IsC1cred(word.Text) {
			return word
		}
	}
	if end == 1 { // a binary by another name
		return words[0]
	}
	return caller.Word{} // it is inside a command of the user's, such as sh -c
}
