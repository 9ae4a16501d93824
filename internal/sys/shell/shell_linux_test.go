package shell

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestPowerShellReadsBackWhatWeQuote(t *testing.T) {
	program := rig.Tool(t, "pwsh")
	h := rig.New(t)
	words := []string{"", "--", "-a.b", "-a:b", "1kb", "0x10", "1.50", "~", "~/x", "*", "a,b", `C:\Program Files\`}
	letters := []rune("ab1 /\\._-+:@=*?[]~,;&|(){}<>#%$`'\"‘’‚‛“”„–é")
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		word := make([]rune, 1+random.IntN(5))
		for i := range word {
			word[i] = letters[random.IntN(len(letters))]
		}
		words = append(words, string(word))
	}
	script := `/usr/bin/printf '%s\n'`
	for _, word := range words {
		script += " " + quoteForPowerShell(word)
	}
	got := strings.Split(h.Exec("", program, "-NoProfile", "-NonInteractive", "-File", h.Write("words.ps1", script)).Silent(), "\n")
	for i, word := range words {
		if i >= len(got) || got[i] != word {
			t.Fatalf("%s, for %q, is read as %q", quoteForPowerShell(word), word, got[min(i, len(got)):min(i+2, len(got))])
		}
	}
}
