// Package cone knows the vendor's command-line tool: the file in which it keeps its
// secrets, and how to make it use the credential that exec hands it. Read [Steer] first.
package cone

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
	"github.com/c1cred/c1cred/internal/text/safeyaml"
)

// ConfigPath is the file in which the vendor's cone keeps its secrets.
func ConfigPath(h *host.Host) string {
	return filepath.Join(cmp.Or(h.Getenv("CONE_CONFIG_PATH"), filepath.Join(h.Home(), ".conductorone")), "config.yaml")
}

// Profile is one credential in cone's file.
type Profile struct{ Name, ClientID, Secret, Endpoint string }

// section is one level of cone's file, whose keys count in any case, as they do for cone.
type section map[string]yaml.Node

// get takes a key as cone writes it, and with '_' as its example file spells it.
func (s section) get(key string) *yaml.Node {
	for _, spelling := range []string{key, strings.ReplaceAll(key, "-", "_")} {
		for _, name := range slices.Sorted(maps.Keys(s)) {
			node := s[name]
			if strings.EqualFold(name, spelling) {
				return &node
			}
		}
	}
	return &yaml.Node{}
}

// text is "" for a key that is missing or holds no single value.
func (s section) text(key string) (value string) {
	_ = safeyaml.DecodeNode(s.get(key), &value)
	return value
}

// ParseConfig returns the profiles in the order of their names.
func ParseConfig(data []byte) ([]Profile, error) {
	document := text.Decode(data)
	var root, all section
	node, err := safeyaml.Parse(document)
	if err == nil {
		if err = safeyaml.DecodeNode(node, &root); err == nil {
			err = safeyaml.DecodeNode(root.get("profiles"), &all)
		}
		if err != nil {
			err = fmt.Errorf("not YAML with a map of profiles, but %w", err)
		}
	}
	if hazard := text.PasteArtifact(document); hazard != "" && len(all) == 0 {
		return nil, errors.New("it has " + hazard)
	}
	if err != nil && strings.Contains(document, "\n\t") {
		return nil, fmt.Errorf("it is %w, and is indented with tabs, where YAML needs spaces", err)
	}
	if err != nil {
		return nil, fmt.Errorf("it is %w", err)
	}
	var profiles []Profile
	for _, name := range slices.Sorted(maps.Keys(all)) {
		var keys section
		node := all[name]
		if err := safeyaml.DecodeNode(&node, &keys); err != nil && node.Kind == yaml.MappingNode {
			return nil, fmt.Errorf("it is %w", err)
		}
		profiles = append(profiles, Profile{
			Name:     name,
			ClientID: keys.text("client-id"),
			Secret:   keys.text("client-secret"),
			Endpoint: keys.text("api-endpoint"),
		})
	}
	return profiles, nil
}
