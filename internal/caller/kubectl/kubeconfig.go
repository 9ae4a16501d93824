package kubectl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/text/safeyaml"
)

// kubeconfig is as much of the file as we read.
type kubeconfig struct {
	CurrentContext string `yaml:"current-context"`
	Clusters       []kubeCluster
	Contexts       []kubeContext
	Users          []kubeUser
}

type named struct{ Name string }

func (n named) name() string { return n.Name }

type kubeCluster struct {
	named   `yaml:",inline"`
	Cluster struct{ Server string }
}

type kubeContext struct {
	named   `yaml:",inline"`
	Context struct{ Cluster, User, Namespace string }
}

type kubeUser struct {
	named `yaml:",inline"`
	User  struct {
		Exec kubeExec

		Token           string
		TokenFile       string `yaml:"tokenFile"`
		Username        string
		Certificate     string                 `yaml:"client-certificate"`
		CertificateData string                 `yaml:"client-certificate-data"`
		AuthProvider    *struct{ Name string } `yaml:"auth-provider"`
	}
}

type kubeExec struct {
	APIVersion         string `yaml:"apiVersion"`
	Command            string
	Args               []string
	InteractiveMode    string `yaml:"interactiveMode"`
	ProvideClusterInfo bool   `yaml:"provideClusterInfo"`
}

// runs reports whether the plugin is "c1cred kubectl PROFILE", with any flags that the user has added.
func (u kubeUser) runs(profile string) bool {
	args := u.User.Exec.Args
	at := slices.Index(args, "kubectl")
	return at >= 0 && slices.ContainsFunc(args[at+1:], func(arg string) bool { return arg == profile || arg == "--profile="+profile })
}

// override names the key for which client-go would skip the plugin, or is "".
func (u kubeUser) override() string {
	switch user := u.User; {
	case user.Token != "":
		return "token"
	case user.TokenFile != "":
		return "tokenFile"
	case user.Username != "":
		return "username"
	case user.Certificate != "":
		return "client-certificate"
	case user.CertificateData != "":
		return "client-certificate-data"
	case user.AuthProvider != nil:
		return "auth-provider"
	}
	return ""
}

// find returns the first entry of that name, or nil.
func find[T interface{ name() string }](entries []T, name string) *T {
	if i := slices.IndexFunc(entries, func(e T) bool { return e.name() == name }); i >= 0 {
		return &entries[i]
	}
	return nil
}

// document is one file, in YAML or JSON.
type document struct {
	kubeconfig
	text string
	root *yaml.Node
}

// parser keeps its last two documents, since each edit looks at the file before
// and after, and a kubeconfig can have megabytes.
type parser struct{ last, previous *document }

func (p *parser) parse(content string) (*document, error) {
	if p.last != nil && p.last.text == content {
		return p.last, nil
	}
	if p.previous == nil || p.previous.text != content {
		p.previous = nil // let it go before the next is built
		d, err := parseDocument(content)
		if err != nil {
			return nil, err
		}
		p.previous = d
	}
	p.last, p.previous = p.previous, p.last // swap
	return p.last, nil
}

func parseDocument(content string) (*document, error) {
	root, err := safeyaml.Parse(content)
	if err != nil {
		return nil, fmt.Errorf("it is %w%s", err, likelyCause(content))
	}
	d := &document{text: content, root: root}
	if root.IsZero() {
		return d, nil
	}
	isConfig := root.Kind == yaml.MappingNode
	for i := 0; isConfig && i < len(root.Content); i += 2 {
		isConfig = text.IsAlnumOr(root.Content[i].Value, "-_./<")
	}
	if !isConfig {
		return nil, errors.New("it is not a kubeconfig" + likelyCause(content))
	}
	keepLastOfEachKey(root)
	if err := safeyaml.DecodeNode(root, &d.kubeconfig); err != nil {
		return nil, fmt.Errorf("it is not a kubeconfig, but %w", err)
	}
	return d, nil
}

// likelyCause names what an editor or a web page may have done to a file that does not parse.
func likelyCause(content string) string {
	if hazard := text.PasteArtifact(strings.TrimPrefix(content, "\ufeff")); hazard != "" {
		return ", and has " + hazard
	} else if strings.Contains(content, "\n\t") && !strings.HasPrefix(content, "{") {
		return ", and is indented with tabs"
	}
	return ""
}

// keepLastOfEachKey reads a repeated key as kubectl does.
func keepLastOfEachKey(node *yaml.Node) {
	for i := 0; node.Kind == yaml.MappingNode && i < len(node.Content); {
		if _, last := member(node, node.Content[i].Value); last != node.Content[i+1] {
			node.Content = slices.Delete(node.Content, i, i+2)
		} else {
			i += 2
		}
	}
	for _, child := range node.Content {
		keepLastOfEachKey(child)
	}
}

// member returns the last key of that name in a map, and its value. They are nil if there is none.
func member(node *yaml.Node, name string) (key, value *yaml.Node) {
	if node == nil || node.Kind != yaml.MappingNode {
		return nil, nil
	}
	for i := len(node.Content) - 2; i >= 0; i -= 2 {
		if node.Content[i].Value == name {
			return node.Content[i], node.Content[i+1]
		}
	}
	return nil, nil
}

func child(node *yaml.Node, path ...string) *yaml.Node {
	for _, name := range path {
		_, node = member(node, name)
	}
	return node
}

// itemNamed is the index of an item of a list, or -1.
func itemNamed(list *yaml.Node, name string) int {
	if list == nil {
		return -1
	}
	return slices.IndexFunc(list.Content, func(item *yaml.Node) bool {
		value := child(item, "name")
		return value != nil && value.Value == name
	})
}
