package git

import (
	"cmp"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
)

const marker = "# c1cred setup git"

// keys are what setup owns for one address: the line that empties the list of
// helpers, the program in our helper's line, and useHttpPath for an address with a path.
type keys struct {
	scope   string
	hasPath bool
	// program is this binary, quoted for the shell.
	program string
	// present is our helper's value as it is now, with what the user has added to it.
	present string
}

// ourProgram finds c1cred in a helper's value, without its "!". Variables may come
// before it, and flags after. A binary by another name counts only in the plain form that setup writes.
func ourProgram(value string) (caller.Word, bool) {
	words := caller.Words(strings.TrimPrefix(value, "!"), true)
	for i, word := range words {
		isPlain := len(words) == 2 && strings.Contains(word.Text, "/")
		runsGit := slices.ContainsFunc(words[i+1:], func(w caller.Word) bool { return w.Text == "git" })
		if (caller.IsC1cred(word.Text) || isPlain) && runsGit {
			return word, true
		}
	}
	return caller.Word{}, false
}

func runsC1cred(value string) bool {
	_, ok := ourProgram(value)
	return ok
}

// helper is the value that our helper is to have.
func (k *keys) helper() string {
	line := k.program + " git"
	if program, ok := ourProgram(k.present); ok {
		line = program.Replace(strings.TrimPrefix(k.present, "!"), k.program)
	}
	if !strings.HasPrefix(line, "/") || strings.HasPrefix(k.present, "!/") {
		return "!" + line // or git would put git-credential- before it
	}
	return line
}

func (k *keys) block() []string {
	block := []string{marker, `[credential "` + k.scope + `"]`, "\t" + spell("helper", ""), "\t" + spell("helper", k.helper())}
	if k.hasPath {
		block = append(block, "\t"+spell("useHttpPath", "true")) // or git would not tell us the path
	}
	return block
}

// find returns the last section for the address that has our helper, and that entry, or -1.
func (k *keys) find(c *config) (section, helper int) {
	for i, s := range slices.Backward(c.sections) {
		for j, e := range slices.Backward(s.entries) {
			if s.name == "credential" && s.scope == k.scope && e.key == "helper" && runsC1cred(e.value) {
				return i, j
			}
		}
	}
	return -1, -1
}

// update points our helper at this binary, where it is.
func (k *keys) update(content string) (string, error) {
	c, err := parseConfig(content)
	if err != nil {
		return "", err
	}
	if i, j := k.find(c); i >= 0 && c.sections[i].entries[j].value != k.helper() {
		c.rewrite(c.sections[i].entries[j], "helper", k.helper())
	}
	return c.lines.String(), nil
}

// moveToEnd puts our keys after all others, because git takes helpers in reading order.
func (k *keys) moveToEnd(content string) (string, error) {
	c, err := parseConfig(content)
	if err != nil {
		return "", err
	}
	if c.continued {
		return "", setup.ErrContinued
	}
	block := k.block()
	if i, j := k.find(c); i >= 0 {
		// The lines move with the user's comments on them.
		const firstKey = 2
		for n, e := range k.owned(c.sections[i], j) {
			if e != nil && firstKey+n < len(block) {
				block[firstKey+n] += e.comment
			}
		}
		k.removeFrom(c, i, j)
	}
	setup.AppendBlock(c.lines, block...)
	return c.lines.String(), nil
}

func (k *keys) remove(content string) (string, error) {
	const limit = 10 // there is one, unless the user has copied it
	for range limit {
		c, err := parseConfig(content)
		if err != nil {
			return "", err
		}
		i, j := k.find(c)
		if i < 0 {
			break
		}
		k.removeFrom(c, i, j)
		content = c.lines.String()
	}
	return content, nil
}

// owned returns our entries in the order of block. Those that are missing are nil.
func (k *keys) owned(s section, helper int) []*entry {
	var reset, path *entry
	for i, e := range s.entries {
		if e.key == "helper" && e.value == "" && i < helper {
			reset = &s.entries[i]
		} else if e.key == "usehttppath" && k.hasPath {
			path = cmp.Or(path, &s.entries[i])
		}
	}
	return []*entry{reset, &s.entries[helper], path}
}

// removeFrom keeps the heading if the user has settings under it.
func (k *keys) removeFrom(c *config, index, helper int) {
	s := c.sections[index]
	floor := 0
	owned := slices.DeleteFunc(k.owned(s, helper), func(e *entry) bool { return e == nil })
	slices.SortFunc(owned, func(a, b *entry) int { return b.first - a.first })
	for _, e := range owned {
		c.remove(*e)
	}
	if index > 0 {
		floor = c.sections[index-1].line + 1
	}
	marked := setup.MarkerAbove(c.lines, marker, floor, s.line)
	emptied := len(owned) == len(s.entries) && strings.TrimSpace(c.lines.At(s.line)) == k.block()[1]
	if emptied {
		c.lines.Delete(s.line, s.line+1)
	}
	if marked >= 0 && emptied {
		setup.RemoveBlock(c.lines, marked, marked+1)
	} else if marked >= 0 {
		c.lines.Delete(marked, marked+1)
	}
}
