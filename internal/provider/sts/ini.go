package sts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/text"
)

// File is AWS's config or credentials file.
type File []Section

// Section is one [heading] and its settings.
type Section struct {
	Name     string
	Line     int
	Settings []Setting
}

// Setting is one key. One that is nested in another is named "outer.inner".
type Setting struct {
	Key, Value string
	Line       int
}

const maxKeyLength = 200

// Parse refuses what botocore's parser would. Settings nest one level deep. Lines count from 0.
func Parse(lines *text.Lines) (File, error) {
	var headings int
	for i := range lines.Len() {
		if strings.HasPrefix(lines.At(i), "[") {
			headings++
		}
	}
	// The sections share one array of settings, since a file may have a great many.
	file := make(File, 0, headings)
	settings := make([]Setting, 0, lines.Len()-headings)
	var outer string
	var outerIndent int
	sections := make(map[string]bool, headings)
	keys := map[string]bool{}
	for i := range lines.Len() {
		line := strings.TrimSpace(lines.At(i))
		if line == "" || line[0] == '#' || line[0] == ';' {
			continue
		}
		indent := strings.Index(lines.At(i), line)
		nested := outer != "" && indent > outerIndent
		if end := strings.LastIndexByte(line, ']'); line[0] == '[' && end > 1 && !nested {
			name := sectionName(line[1:end])
			if sections[name] {
				return nil, fmt.Errorf("line %d repeats a section", i+1)
			}
			sections[name] = true
			clear(keys)
			file = append(file, Section{Name: name, Line: i})
			outer = ""
			continue
		}
		separator := strings.IndexAny(line, "=:")
		if separator < 1 && nested {
			continue // the rest of a long value
		}
		if separator < 1 || len(file) == 0 {
			return nil, fmt.Errorf("line %d is neither a [section] nor a setting in one", i+1)
		}
		section := &file[len(file)-1]
		key := strings.ToLower(strings.TrimSpace(line[:separator]))
		if nested {
			key = outer + "." + key
		} else {
			outer = key
			outerIndent = indent
		}
		if !nested && keys[key] {
			return nil, fmt.Errorf("line %d repeats a setting", i+1)
		}
		if len(key) > maxKeyLength {
			return nil, fmt.Errorf("line %d has a key longer than the limit of %d bytes", i+1, maxKeyLength)
		}
		keys[key] = true
		settings = append(settings, Setting{Key: key, Value: strings.TrimSpace(line[separator+1:]), Line: i})
		section.Settings = settings[len(settings)-len(section.Settings)-1:]
	}
	return file, nil
}

// sectionName drops quotes and spare blanks. Most headings have none, and then need no copy.
func sectionName(heading string) string {
	unquoted := strings.ReplaceAll(strings.ReplaceAll(heading, `"`, ""), "'", "")
	if name := strings.Join(strings.Fields(unquoted), " "); name != heading {
		return name
	}
	return heading
}

// Section returns the named section, or nil.
func (f File) Section(name string) *Section {
	for i := range f {
		if f[i].Name == name {
			return &f[i]
		}
	}
	return nil
}

// Profile returns a profile's section of the config file, or nil.
func (f File) Profile(name string) *Section {
	if section := f.Section("profile " + name); section != nil || name != "default" {
		return section
	}
	return f.Section(name)
}

// Running lists the sections whose credential_process runs c1cred for one of our profiles.
func (f File) Running(profile string) []*Section {
	var sections []*Section
	for i := range f {
		if _, ok := f[i].ProfileName(); ok && f[i].Runs(profile) {
			sections = append(sections, &f[i])
		}
	}
	return sections
}

// ProfileName is the name of the AWS profile that a section of the config file is, if it is one.
func (s *Section) ProfileName() (string, bool) {
	name, ok := strings.CutPrefix(s.Name, "profile ")
	return name, ok || name == "default"
}

// Runs reports whether the section's credential_process is "c1cred aws PROFILE", to
// which the user may have added. A binary by another name counts only without flags.
func (s *Section) Runs(profile string) bool {
	program, rest, _ := strings.Cut(s.Get("credential_process"), " aws ")
	if strings.Contains(strings.ToLower(program), "c1cred") {
		return slices.Contains(strings.Fields(rest), profile)
	}
	rest, _, _ = strings.Cut(rest, " --use ")
	return rest == profile && !strings.Contains(program, " -") && strings.ContainsAny(program, `/\`)
}

// Find returns a setting, or nil. The section may be nil.
func (s *Section) Find(key string) *Setting {
	for i := 0; s != nil && i < len(s.Settings); i++ {
		if s.Settings[i].Key == key {
			return &s.Settings[i]
		}
	}
	return nil
}

// Get returns a setting's value, or "".
func (s *Section) Get(key string) string {
	if setting := s.Find(key); setting != nil {
		return setting.Value
	}
	return ""
}
