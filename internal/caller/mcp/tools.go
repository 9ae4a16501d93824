package mcp

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/c1cred/c1cred/internal/text"
)

// headerArgument is an argument of a tool that its schema wants in a header too.
type headerArgument struct {
	path   []string
	header string
}

// toolHeaders remembers the header arguments of the tools that have some. A client on stdio need not know of them.
type toolHeaders struct {
	mutex     sync.Mutex
	arguments map[string][]headerArgument
}

func (t *toolHeaders) of(tool string) []headerArgument {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return t.arguments[tool]
}

func (t *toolHeaders) set(tool string, arguments []headerArgument) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.arguments == nil || len(t.arguments) > maxRemembered { // listTools finds what is forgotten
		t.arguments = map[string][]headerArgument{}
	}
	delete(t.arguments, tool)
	if arguments != nil {
		t.arguments[tool] = arguments
	}
}

type schema struct {
	Type       json.RawMessage   `json:"type"`
	Header     json.RawMessage   `json:"x-mcp-header"`
	Properties map[string]schema `json:"properties"`
}

// collect adds the header arguments below a schema to found, and refuses those that the protocol forbids.
func (s schema) collect(path []string, found []headerArgument) (_ []headerArgument, err error) {
	const (
		maxDepth   = 32
		maxHeaders = 100
	)
	if s.Header != nil && len(path) > 0 {
		name := decodeLeniently[string](s.Header)
		switch {
		case name == "" || !text.IsAlnumOr(name, "!#$%&'*+-.^_`|~"):
			return nil, fmt.Errorf("%s is not a header's name", s.Header)
		case !slices.Contains([]string{"string", "integer", "boolean"}, decodeLeniently[string](s.Type)):
			return nil, fmt.Errorf("%s is not for a string, an integer or a Boolean", name)
		case slices.ContainsFunc(found, func(m headerArgument) bool { return strings.EqualFold(m.header, name) }):
			return nil, fmt.Errorf("%s is used twice", name)
		case len(path) > maxDepth || len(found) == maxHeaders:
			return nil, fmt.Errorf("%s is past the limit of %d levels or %d headers", name, maxDepth, maxHeaders)
		}
		found = append(found, headerArgument{slices.Clone(path), name})
	}
	for name, property := range s.Properties {
		if found, err = property.collect(append(path, name), found); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// headerArguments also refuses a mark that no chain of properties leads to, since no one value belongs to it.
func headerArguments(inputSchema json.RawMessage) ([]headerArgument, error) {
	arguments, err := decodeLeniently[schema](inputSchema).collect(nil, nil)
	if err != nil || !bytes.Contains(inputSchema, []byte("x-mcp-header")) {
		return arguments, err
	}
	if countMarks(decodeLeniently[any](inputSchema), false) > len(arguments) {
		return nil, errors.New("is somewhere other than on a property, such as below items, oneOf or $defs")
	}
	return arguments, nil
}

// countMarks counts the x-mcp-header keywords in a decoded schema. isByName says that value's keys are the user's own names.
func countMarks(value any, isByName bool) (marks int) {
	switch value := value.(type) {
	case []any:
		for _, element := range value {
			marks += countMarks(element, false)
		}
	case map[string]any:
		for key, member := range value {
			switch {
			case isByName:
				marks += countMarks(member, false)
			case key == "x-mcp-header":
				marks++
			case !slices.Contains(dataKeywords, key):
				marks += countMarks(member, slices.Contains(namingKeywords, key))
			}
		}
	}
	return marks
}

var (
	// dataKeywords hold values, and no schemas.
	dataKeywords = []string{"const", "default", "enum", "examples"}
	// namingKeywords hold schemas by name.
	namingKeywords = []string{"properties", "patternProperties", "dependentSchemas", "$defs", "definitions"}
)

// learnTools notes the header arguments in a response to tools/list. It returns the response
// less any tool whose header arguments are not valid, as the protocol demands.
func (r *relay) learnTools(response *packet) *packet {
	result := decodeLeniently[map[string]json.RawMessage](response.Result)
	tools := decodeLeniently[[]json.RawMessage](result["tools"])
	listed := len(tools)
	tools = slices.DeleteFunc(tools, func(definition json.RawMessage) bool {
		tool := decodeLeniently[struct {
			Name        string
			InputSchema json.RawMessage
		}](definition)
		arguments, err := headerArguments(tool.InputSchema)
		r.tools.set(tool.Name, arguments)
		if err != nil {
			r.console.Host.Warnf("leaving out the tool %q: its x-mcp-header %s", text.Excerpt(tool.Name), text.Excerpt(err.Error()))
		}
		return err != nil
	})
	if len(tools) == listed {
		return response
	}
	result["tools"] = encode(tools)
	return compose(message{ID: response.ID, Result: encode(result)})
}

// listTools looks for a call's tool in the server's list, and reports whether it has header arguments or had some.
func (r *relay) listTools(ctx context.Context, call *packet) bool {
	const maxPages = 100
	had := r.tools.of(call.params.Name) != nil
	request := params{Meta: call.params.Meta}
	for range maxPages {
		x := r.newExchange(compose(message{ID: encode("c1cred-tools"), Method: "tools/list", Params: encode(request)}))
		x.session.version = call.version
		x.onResponse = func(p *packet) {
			request.Cursor = decodeLeniently[struct{ NextCursor string }](r.learnTools(p).Result).NextCursor
		}
		if x.run(ctx, r.headerFor(x)) != nil || request.Cursor == "" {
			break
		}
	}
	return had || r.tools.of(call.params.Name) != nil
}
