package kubectl

import (
	"encoding/json"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/fault"
)

// The edits change the text, because writing the YAML again would change all the
// rest. Each is read back, and refused unless it has changed just what it should.

// item is an entry of a top-level list, in both of YAML's styles.
type item struct {
	list, name string
	// block begins with "- ", and flow is JSON.
	block []string
	flow  string
}

func unknownLayout() error {
	return fault.New(fault.Invalid, "its layout cannot be edited without changing other entries").WithHint("merge in what --print shows")
}

func isFlow(node *yaml.Node) bool { return node != nil && node.Style&yaml.FlowStyle != 0 }

// add makes the item the first of its list, unless there is one of that name.
func (p *parser) add(content string, it item) (string, error) {
	d, err := p.parse(content)
	if err != nil {
		return "", err
	}
	key, list := member(d.root, it.list)
	var edited string
	switch {
	case itemNamed(list, it.name) >= 0:
		return content, nil
	case isFlow(d.root) && key == nil:
		edited = flowText(content).prepend(d.root, `"`+it.list+`": [`+it.flow+"]")
	case isFlow(d.root) && !isFlow(list): // null
		edited = flowText(content).replace(list, "["+it.flow+"]")
	case isFlow(list) && (isFlow(d.root) || len(list.Content) > 0 || list.Line != key.Line):
		edited = flowText(content).prepend(list, it.flow)
	default:
		edited = newBlockText(content).prepend(d.root, it)
	}
	after, err := p.parse(edited)
	if err != nil || itemNamed(child(after.root, it.list), it.name) != 0 || !sameExcept(d.root, after.root, it) {
		return "", unknownLayout()
	}
	return edited, nil
}

// remove takes away the item of that name, if there is one.
func (p *parser) remove(content string, it item) (string, error) {
	d, err := p.parse(content)
	if err != nil {
		return "", err
	}
	key, list := member(d.root, it.list)
	var edited string
	switch at := itemNamed(list, it.name); {
	case at < 0:
		return content, nil
	case isFlow(list):
		edited = flowText(content).remove(list, at)
	default:
		edited = newBlockText(content).remove(key, list, at)
	}
	after, err := p.parse(edited)
	if err != nil || itemNamed(child(after.root, it.list), it.name) >= 0 || !sameExcept(d.root, after.root, it) {
		return "", unknownLayout()
	}
	return edited, nil
}

// setExec gives one key of a user's exec a string, or a list if there are several.
func (p *parser) setExec(content, user, name string, values ...string) (string, error) {
	value := caller.Quote(values[0])
	if len(values) > 1 {
		list, _ := json.Marshal(values) // strings always encode
		value = strings.ReplaceAll(string(list), `","`, `", "`)
	}
	d, err := p.parse(content)
	if err != nil {
		return "", err
	}
	exec := execOf(d, user)
	key, old := member(exec, name)
	var edited string
	switch {
	case exec == nil || len(exec.Content) == 0:
		return "", unknownLayout()
	case isFlow(exec) && key == nil:
		edited = flowText(content).prepend(exec, caller.Quote(name)+": "+value)
	case isFlow(exec):
		edited = flowText(content).replace(old, value)
	default:
		edited = newBlockText(content).set(exec, name, value)
	}
	after, err := p.parse(edited)
	if err != nil || !sameExcept(d.root, after.root, item{list: "users", name: user}) {
		return "", unknownLayout()
	}
	changed := execOf(after, user)
	now := child(changed, name)
	if now == nil || !slices.Equal(scalars(now), values) {
		return "", unknownLayout()
	}
	if !slices.EqualFunc(membersExcept(exec, name), membersExcept(changed, name), same) {
		return "", unknownLayout()
	}
	return edited, nil
}

func scalars(node *yaml.Node) (values []string) {
	if node.Kind == yaml.ScalarNode {
		return []string{node.Value}
	}
	for _, item := range node.Content {
		values = append(values, item.Value)
	}
	return values
}

func execOf(d *document, user string) *yaml.Node {
	users := child(d.root, "users")
	if at := itemNamed(users, user); at >= 0 {
		return child(users.Content[at], "user", "exec")
	}
	return nil
}

// sameExcept reports whether two documents differ in nothing but that item.
func sameExcept(a, b *yaml.Node, it item) bool {
	others := func(root *yaml.Node) []*yaml.Node {
		list := child(root, it.list)
		if at := itemNamed(list, it.name); at >= 0 {
			return slices.Delete(slices.Clone(list.Content), at, at+1)
		} else if list != nil {
			return list.Content
		}
		return nil
	}
	return slices.EqualFunc(membersExcept(a, it.list), membersExcept(b, it.list), same) && slices.EqualFunc(others(a), others(b), same)
}

func membersExcept(node *yaml.Node, name string) []*yaml.Node {
	var rest []*yaml.Node
	for pair := range slices.Chunk(node.Content, 2) {
		if pair[0].Value != name {
			rest = append(rest, pair...)
		}
	}
	return rest
}

func same(a, b *yaml.Node) bool {
	return a.Kind == b.Kind && a.Value == b.Value && a.Anchor == b.Anchor && slices.EqualFunc(a.Content, b.Content, same)
}
