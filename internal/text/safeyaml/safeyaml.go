// Package safeyaml reads other programs' YAML files within fixed limits, and
// with errors that never quote the text, which may hold a secret.
package safeyaml

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	maxDepth = 100
	// maxKeys bounds one map, whose keys the library compares pair by pair.
	maxKeys = 1000
	// maxMarks bounds the punctuation that begins values, and so the memory
	// that parsing takes. A kubeconfig spends 15 to 30 on each cluster.
	maxMarks = 250_000
	// maxValues counts an alias as all that it stands for.
	maxValues = 2 * maxMarks
)

var (
	errSyntax = errors.New("not YAML")
	errDeep   = fmt.Errorf("nested deeper than the limit of %d levels", maxDepth)
	errWide   = fmt.Errorf("larger than the limit of %d keys in one map", maxKeys)
	errMany   = fmt.Errorf("larger than the limit of %d entries", maxMarks)
)

// Parse returns the root of the one document, or a zero Node if there is none.
// Errors are worded to follow "it is".
func Parse(document string) (*yaml.Node, error) {
	if marks(document) > maxMarks {
		return nil, errMany
	}
	decoder := yaml.NewDecoder(strings.NewReader(strings.TrimPrefix(document, "\ufeff")))
	root := &yaml.Node{}
	for first := true; ; first = false {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF):
			_, err = measurer{}.measure(root, 1)
			return root, err
		case err != nil:
			return nil, reword(err)
		case len(next.Content) == 0 || next.Content[0].Tag == "!!null": // as after a closing ---
		case first:
			root = next.Content[0]
		default:
			return nil, fmt.Errorf("more than one YAML document (another begins near line %d)", next.Line)
		}
	}
}

// DecodeNode fills value from a node that [Parse] gave.
func DecodeNode[T any](node *yaml.Node, value *T) error {
	if err := node.Decode(value); err != nil {
		return reword(err)
	}
	return nil
}

// reword keeps only the kind and the line of the library's error.
func reword(err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	kind := errSyntax
	if mismatch, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = mismatch.Errors[0]
		kind = errors.New("YAML with a value of the wrong kind")
		if strings.Contains(message, "already defined") {
			kind = errors.New("YAML with a key twice")
		}
	}
	if strings.Contains(message, "exceeded max depth") {
		return errDeep
	}
	var line int
	if _, err := fmt.Sscanf(message, "line %d:", &line); err != nil {
		return kind
	}
	return fmt.Errorf("%w (near line %d)", kind, line)
}

// marks counts the characters that may each begin a value, or a key with its value.
func marks(document string) int {
	count := 0
	for i := range len(document) {
		endsWord := i+1 == len(document) || document[i+1] <= ' ' || document[i+1] > '~'
		switch document[i] {
		case ',', '?', '[', '{':
			count++
		case ':', '-': // which URLs and names have too
			if endsWord {
				count++
			}
		}
	}
	return count
}

// measurer remembers the size of each anchored node, so that aliases cost nothing.
type measurer map[*yaml.Node]size

type size struct{ values, depth int }

func (m measurer) measure(node *yaml.Node, level int) (size, error) {
	total := size{1, 1}
	if node.Kind == yaml.AliasNode {
		var known bool
		total, known = m[node.Alias]
		if !known { // it is inside its own anchor
			return total, errDeep
		}
	}
	switch {
	case level+total.depth-1 > maxDepth:
		return total, errDeep
	case node.Kind == yaml.MappingNode && len(node.Content) > 2*maxKeys:
		return total, errWide
	}
	for _, child := range node.Content {
		below, err := m.measure(child, level+1)
		if err != nil {
			return total, err
		}
		total = size{total.values + below.values, max(total.depth, below.depth+1)}
		if total.values > maxValues {
			return total, errMany
		}
	}
	if node.Anchor != "" {
		m[node] = total
	}
	return total, nil
}
