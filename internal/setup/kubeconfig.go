package setup

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/text"
)

// kubeconfig is as much of the file as we read.
type kubeconfig struct {
	CurrentContext string `yaml:"current-context"`
	Clusters       []kubeEntry
	Contexts       []kubeEntry
	Users          []kubeEntry
}

// kubeEntry is an item of any of the three lists.
type kubeEntry struct {
	Name    string
	Cluster struct{ Server string }
	Context struct{ Cluster, User string }
	User    struct{ Exec kubeExec }
}

type kubeExec struct {
	APIVersion         string `yaml:"apiVersion"`
	Command            string
	Args               []string
	ProvideClusterInfo bool `yaml:"provideClusterInfo"`
}

func named(entries []kubeEntry, name string) *kubeEntry {
	if i := slices.IndexFunc(entries, func(e kubeEntry) bool { return e.Name == name }); i >= 0 {
		return &entries[i]
	}
	return nil
}

// parseKubeconfig keeps the YAML library's messages to itself, as they may quote a key.
func parseKubeconfig(content string) (config kubeconfig, root *yaml.Node, err error) {
	decoder := yaml.NewDecoder(strings.NewReader(content))
	var document yaml.Node
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return config, &yaml.Node{Kind: yaml.MappingNode}, nil
	case err != nil:
		var line int
		_, _ = fmt.Sscanf(err.Error(), "yaml: line %d", &line)
		return config, nil, fmt.Errorf("it is not YAML (near line %d)", max(line, 1))
	case !errors.Is(decoder.Decode(new(yaml.Node)), io.EOF):
		return config, nil, errors.New("it has more than one YAML document")
	case document.Decode(&config) != nil:
		return config, nil, errors.New("it is not a kubeconfig")
	}
	return config, document.Content[0], nil
}

// A comment on a list's key says what that line was before our first item, so
// that it can be put back. kubectl drops comments whenever it writes the file.
const (
	keyAdded    = " # added by c1cred setup"
	keyReplaced = " # c1cred setup replaced: "
)

var errLayout = fault.New(fault.Invalid, "its layout is not the plain YAML that kubectl writes").WithHint("merge in what --print shows")

// setItem replaces the named item of a top-level list, or removes it if item is
// nil. It edits lines, because writing the YAML anew would change the rest.
func setItem(content, list, name string, item []string) (string, error) {
	before, root, err := parseKubeconfig(content)
	if err != nil {
		return "", err
	}
	entries := func(c *kubeconfig) *[]kubeEntry {
		if list == "users" {
			return &c.Users
		}
		return &c.Contexts
	}
	at := slices.IndexFunc(*entries(&before), func(e kubeEntry) bool { return e.Name == name })
	if at < 0 && item == nil {
		return content, nil
	}
	lines := text.Split(content)
	if root.Style&yaml.FlowStyle != 0 || root.Column > 1 || !editList(lines, root, list, at, item) {
		return "", errLayout
	}

	// Whatever the layout was, only that item may have changed.
	after, _, err := parseKubeconfig(lines.String())
	present := named(*entries(&after), name) != nil
	for _, c := range []*kubeconfig{&before, &after} {
		*entries(c) = append([]kubeEntry{}, slices.DeleteFunc(*entries(c), func(e kubeEntry) bool { return e.Name == name })...)
	}
	if err != nil || present != (item != nil) || !reflect.DeepEqual(before, after) {
		return "", errLayout
	}
	return lines.String(), nil
}

// editList replaces item number at, which is -1 for a new one. It reports whether it could.
func editList(lines *text.Lines, root *yaml.Node, list string, at int, item []string) bool {
	var key, value *yaml.Node
	for i := 0; i+1 < len(root.Content); i += 2 {
		if root.Content[i].Value == list {
			key, value = root.Content[i], root.Content[i+1]
		}
	}
	switch {
	case key == nil:
		lines.Append(append([]string{list + ":" + keyAdded}, item...)...)
		return true
	case value.Line > lines.Len()+1 || key.Line > lines.Len():
		return false
	case len(value.Content) == 0: // null or []
		lines.Set(key.Line-1, list+":"+keyReplaced+lines.At(key.Line-1))
		lines.Insert(key.Line, item...)
		return true
	case value.Style&yaml.FlowStyle != 0 || at >= len(value.Content) || value.Content[max(at, 0)].Line > lines.Len():
		return false
	}
	start := value.Content[max(at, 0)].Line - 1
	for start >= key.Line && !strings.HasPrefix(strings.TrimSpace(lines.At(start)), "-") {
		start--
	}
	indent := indentOf(lines.At(start))
	if at < 0 {
		start = key.Line
	} else {
		end := start + 1
		for i := end; i < lines.Len(); i++ {
			if line := strings.TrimSpace(lines.At(i)); line == "" || line[0] == '#' {
				continue
			}
			if len(indentOf(lines.At(i))) <= len(indent) {
				break
			}
			end = i + 1
		}
		lines.Delete(start, end)
	}
	for i, line := range item {
		lines.Insert(start+i, indent+line)
	}
	if item == nil && len(value.Content) == 1 {
		line := lines.At(key.Line - 1)
		if _, original, ok := strings.Cut(line, keyReplaced); ok {
			lines.Set(key.Line-1, original)
		} else if strings.HasSuffix(line, keyAdded) {
			lines.Delete(key.Line-1, key.Line)
		}
	}
	return true
}
