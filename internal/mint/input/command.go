package input

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/profile/handover"
	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/token"
)

// command is a shell command in a profile, which prints a secret, a token or a signature.
type command struct {
	host    *host.Host
	profile *profile.Profile
	// setting is the profile key that holds line.
	setting, line string
	// envIsKey says that the cache key is made of the command's environment. The
	// variables that change from call to call are then hidden from the command.
	envIsKey bool
	// input, if any, is its stdin, and variables are further assignments.
	input     []byte
	variables []string
}

func newCommand(h *host.Host, p *profile.Profile, setting, line string) command {
	return command{host: h, profile: p, setting: setting, line: line}
}

// run returns what the command prints. The command never gets our stdin or
// stdout, and its stderr goes to the terminal or into the error.
func (c command) run(ctx context.Context) ([]byte, error) {
	h := c.host
	p := c.profile
	ctx, done := h.PromptStep(ctx)
	defer done()
	cmd := child.Shell(ctx, c.line)
	cmd.Env = append(c.environment(), runningVariable+"="+strings.TrimSpace(h.Getenv(runningVariable)+" "+loopMark(p)))
	for _, name := range behaviourVariables {
		if value := h.Getenv(name); value != "" {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	// Not the caller's folder, which may be a repository that a stranger filled.
	cmd.Dir = filepath.Dir(p.Path)
	if err := files.MkdirAll(cmd.Dir); err != nil { // add verifies before it saves
		return nil, err
	}
	terminal := h.Terminal()
	if terminal != nil {
		cmd.Stdin = terminal.In
		cmd.Stderr = terminal.Out
	}
	cmd.Env = append(cmd.Env, c.variables...)
	if c.input != nil {
		cmd.Stdin = bytes.NewReader(c.input)
	}
	h.Debugf("running the %s of profile %q", c.setting, p.Name)
	stdout, stderr, err := child.Output(cmd, terminal != nil, text.Limit)
	value := text.Trim(text.Decode(stdout))
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, c.timedOut()
	case err != nil && len(stderr) > 0:
		return nil, fault.New(fault.Keychain, "%s failed (%w): %s", c.setting, err, text.Excerpt(string(stderr), value)).
			WithHint("%s", c.pathHint(cmd.Dir))
	case err != nil:
		return nil, fault.New(fault.Keychain, "%s failed (%w)", c.setting, err).WithHint("%s", c.pathHint(cmd.Dir))
	case value == "":
		return nil, fault.New(fault.NotFound, "%s printed nothing", c.setting)
	}
	return stdout, nil
}

// pathHint is for a command that names a file of the working folder, and runs in dir. Otherwise it is "".
func (c command) pathHint(dir string) string {
	isSeparator := func(r rune) bool { return strings.ContainsRune(" \t'\"=<|;()", r) }
	for word := range strings.FieldsFuncSeq(c.line, isSeparator) {
		info, err := os.Stat(word)
		if err == nil && !info.IsDir() && !filepath.IsAbs(word) && !files.Exists(filepath.Join(dir, word)) {
			return "it runs in " + dir + ", so give the whole path of " + word
		}
	}
	return ""
}

func (c command) timedOut() error {
	err := fault.New(fault.Keychain, "%s did not finish in time", c.setting)
	switch {
	case c.host.Terminal() != nil:
		return err.WithHint("run the command by hand, to see what it waits for")
	case c.host.NoPrompt():
		return err.WithHint("if it needs unlocking, unlock it first, or run without C1CRED_NO_PROMPT")
	}
	return err.WithHint("if it needs unlocking, run in a terminal: c1cred token %s", c.profile.Name)
}

// runningVariable tells a c1cred that one of our commands has started whose
// commands it runs under. It holds the [loopMark] of each, outermost first.
const runningVariable = "C1CRED_RUNNING_COMMAND_OF"

// loopMark tells a profile from one of the same name in another C1CRED_HOME.
func loopMark(p *profile.Profile) string { return p.Name + "@" + token.Digest(p.Path)[:8] }

// CheckLoop fails if this process was started, directly or not, by the profile's
// own command. It would wait for the lock that its ancestor holds, or start itself without end.
func CheckLoop(h *host.Host, p *profile.Profile) error {
	marks := strings.Fields(h.Getenv(runningVariable))
	if len(marks) == 0 || !slices.Contains(marks, loopMark(p)) {
		return nil
	}
	var names []string
	for _, mark := range append(marks[slices.Index(marks, loopMark(p)):], loopMark(p)) {
		name, _, _ := strings.Cut(mark, "@")
		names = append(names, name)
	}
	return fault.New(fault.Invalid, "a command of the profile runs c1cred for the same profile, in a loop: %s", strings.Join(names, " -> ")).
		WithHint("have the command name another profile")
}

// behaviourVariables do not affect whose token a c1cred gets. A command is given them, but they are in no cache key.
var behaviourVariables = []string{"C1CRED_DEBUG", "C1CRED_NO_PROMPT", "C1CRED_STRICT", host.ReadOnlyVariable}

// incidentalVariables are the variables that shells, CI steps and our callers change between two calls by one workload.
var incidentalVariables = []string{
	"_", "SHLVL", "PWD", "OLDPWD", "COLUMNS", "LINES", "KUBERNETES_EXEC_INFO",
	"GITHUB_ENV", "GITHUB_OUTPUT", "GITHUB_PATH", "GITHUB_STATE", "GITHUB_STEP_SUMMARY",
	"GITHUB_ACTION", "GITHUB_ACTION_PATH", "GITHUB_ACTION_REF", "GITHUB_ACTION_REPOSITORY",
	"GIT_EXEC_PATH", "GIT_DIR", "GIT_PREFIX", "GIT_CONFIG_PARAMETERS",
}

// environment is what the command gets, in order, less [behaviourVariables] and [runningVariable].
func (c command) environment() []string {
	h := c.host
	p := c.profile
	drop := append([]string{p.SecretEnv, p.SubjectEnv, runningVariable}, behaviourVariables...)
	var set []string
	if c.envIsKey {
		drop, set = c.normalizeEnv(drop)
	}
	env := append(h.ChildEnv(drop...), set...)
	// Stable, since the last entry of a name counts.
	slices.SortStableFunc(env, func(a, b string) int { return strings.Compare(nameIn(a), nameIn(b)) })
	return env
}

// normalizeEnv lists the changes that give one workload the same environment, whoever calls.
func (c command) normalizeEnv(drop []string) (_, set []string) {
	h := c.host
	p := c.profile
	drop = append(drop, slices.DeleteFunc(slices.Clone(incidentalVariables), c.mentions)...)
	if h.Getenv("C1CRED_PROFILE") == p.Name {
		drop = append(drop, "C1CRED_PROFILE")
	}
	// git puts its own folder first, once for each git that is running.
	if gits := h.Getenv("GIT_EXEC_PATH"); gits != "" {
		path := slices.DeleteFunc(filepath.SplitList(h.Getenv("PATH")), func(dir string) bool {
			return filepath.Clean(dir) == filepath.Clean(gits)
		})
		drop = append(drop, "PATH")
		set = append(set, "PATH="+strings.Join(path, string(filepath.ListSeparator)))
	}
	// The variables that an exec of this same profile has set hold its token, and must not change its key.
	note, _ := handover.Read(h)
	if note.Token != nil && note.Token.Identity == p.Identity() {
		drop = append(drop, c1.SetByExec()...)
		note.Token = nil
	}
	drop = append(drop, handover.Variable)
	note.Removed = nil
	if note.Token != nil || note.Parents != nil {
		set = append(set, note.Assignment())
	}
	return drop, set
}

func nameIn(entry string) string {
	name, _, _ := strings.Cut(entry, "=")
	return name
}

// mentions reports whether the command line has, as a word, the name of that variable or entry.
func (c command) mentions(entry string) bool {
	words := strings.FieldsFunc(c.line, func(r rune) bool { return !text.IsAlnumOr(string(r), "_") })
	return slices.Contains(words, nameIn(entry))
}
