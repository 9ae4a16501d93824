package issuer

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/c1"
	"github.com/c1cred/c1cred/internal/handover"
	"github.com/c1cred/c1cred/internal/text"
)

// switches say how a c1cred behaves, and never whose token it gets. A command has them, but no key does.
var switches = []string{"C1CRED_DEBUG", "C1CRED_NO_PROMPT"}

// incidental are the variables that shells, CI steps and our callers change between two calls by one workload.
var incidental = []string{
	"_", "SHLVL", "PWD", "OLDPWD", "COLUMNS", "LINES", "KUBERNETES_EXEC_INFO",
	"GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY",
	"GITHUB_ACTION", "GITHUB_ACTION_PATH", "GITHUB_ACTION_REF", "GITHUB_ACTION_REPOSITORY",
	"GIT_EXEC_PATH", "GIT_DIR", "GIT_PREFIX", "GIT_CONFIG_PARAMETERS",
}

// environment is what the command gets, in order, less the switches and [runningVariable].
func (c command) environment() []string {
	h, p := c.host, c.profile
	drop, set := append([]string{p.SecretEnv, p.SubjectEnv, runningVariable}, switches...), []string(nil)
	if c.keyed {
		drop, set = c.steady(drop)
	}
	env := append(h.ChildEnv(drop...), set...)
	// Stable, since the last entry of a name counts.
	slices.SortStableFunc(env, func(a, b string) int { return strings.Compare(nameIn(a), nameIn(b)) })
	return env
}

// steady lists the changes that give one workload the same environment, whoever calls.
func (c command) steady(drop []string) (_, set []string) {
	h, p := c.host, c.profile
	drop = append(drop, slices.DeleteFunc(slices.Clone(incidental), c.names)...)
	if h.Getenv("C1CRED_PROFILE") == p.Name {
		drop = append(drop, "C1CRED_PROFILE")
	}
	// git puts its own folder first, once for each git that is running.
	if gits := h.Getenv("GIT_EXEC_PATH"); gits != "" {
		path := slices.DeleteFunc(filepath.SplitList(h.Getenv("PATH")), func(dir string) bool { return filepath.Clean(dir) == filepath.Clean(gits) })
		drop, set = append(drop, "PATH"), append(set, "PATH="+strings.Join(path, string(filepath.ListSeparator)))
	}
	// What an exec of this very profile has set is its output, and no input.
	note, _ := handover.Read(h)
	if note.Token != nil && note.Token.Identity == p.Identity() {
		drop, note.Token = append(drop, c1.SetByExec()...), nil
	}
	if drop, note.Removed = append(drop, handover.Variable), nil; note.Token != nil || note.Parents != nil {
		set = append(set, note.Assignment())
	}
	return drop, set
}

func nameIn(entry string) string {
	name, _, _ := strings.Cut(entry, "=")
	return name
}

// names reports whether the command line has, as a word, the name of that variable or entry.
func (c command) names(entry string) bool {
	words := strings.FieldsFunc(c.line, func(r rune) bool { return !text.Made(string(r), "_") })
	return slices.Contains(words, nameIn(entry))
}
