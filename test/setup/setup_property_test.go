package setup

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// userEdit changes a file that has been set up, in a way that leaves word in it.
type userEdit func(r *rand.Rand, content, word string) string

// anywhere puts a line before any line, ours included.
func anywhere(format string) userEdit {
	return func(r *rand.Rand, content, word string) string {
		lines := strings.SplitAfter(content, "\n")
		return strings.Join(slices.Insert(lines, r.IntN(len(lines)), fmt.Sprintf(format, word)+"\n"), "")
	}
}

// after puts text after the last of some text, and onLine at the end of that line.
func after(anchor, format string) userEdit {
	return func(_ *rand.Rand, content, word string) string {
		at := strings.LastIndex(content, anchor) + len(anchor)
		return content[:at] + fmt.Sprintf(format, word) + content[at:]
	}
}

func onLine(anchor, format string) userEdit {
	return func(_ *rand.Rand, content, word string) string {
		at := strings.LastIndex(content, anchor)
		at += strings.IndexAny(content[at:]+"\n", "\r\n")
		return content[:at] + fmt.Sprintf(format, word) + content[at:]
	}
}

// habit is what one caller's users have in their files, and do to them.
type habit struct {
	setup  int
	first  string
	pieces []string
	last   string
	// The edits of outside are no part of our entries, and outlive undo too.
	inside, outside []userEdit
}

var habits = map[string]habit{
	"git": {
		setup:  0,
		pieces: []string{"# mine\n", "[user]\n\tname = \"Me \\\\\"\n", "\n", "[credential]\n\thelper = store\n", "[core] editor = vi\n"},
		inside: []userEdit{onLine("c1cred", " ; %s"), onLine("useHttpPath", " # %s"), after(`' git`, " --profile %s"), after(`"!`, "NAME=%s ")},
		outside: []userEdit{
			anywhere("# %s"), onLine(`/team"]`, "\n\tusername = %s"), onLine("useHttpPath", "\n\thelper = %s"),
			onLine("useHttpPath", "\n[credential]\n\thelper = %s"), onLine("useHttpPath", "\n[alias]\n\t%s = status"),
		},
	},
	"docker": {
		setup:   1,
		first:   "{\n",
		pieces:  []string{"  \"auths\": {\"a\": {}},\n", "  \"credHelpers\": {\"gcr.io\": \"gcloud\"},\n", "\t\"n\": 1e3,", "\n"},
		last:    "  \"z\": null\n}\n",
		outside: []userEdit{after(`"c1cred"`, `, "%s": "pass"`), after(`"credHelpers": {`, `"%s": "pass", `), after(`"z": null`, `, "%s": [{}]`)},
	},
	"kubectl": {
		setup:  2,
		first:  clusters,
		pieces: []string{"users:\n  - name: admin\n    user: {}\n", "contexts: []\n", "# mine\n", "preferences: {}\n", "\n"},
		inside: []userEdit{
			onLine("command: ", " # %s"), after(`[kubectl, "work"`, ", --%s"),
			sibling("interactiveMode", "env: [{name: A, value: %s}]"), sibling(`cluster: "prod"`, "namespace: %s"), sibling("exec:", "as: %s"),
		},
		outside: []userEdit{sibling(`- name: "c1cred-work"`, "- name: %s"), after("  name: prod", "\n%s: true")},
	},
	"kubectl in JSON": {
		setup:   2,
		first:   "{\n",
		pieces:  []string{`"users": [{"name": "admin"}],`, `"contexts": null,`, "\n"},
		last:    `"clusters": [{"name": "prod", "cluster": {"server": "https://k8s.example"}}]}`,
		inside:  []userEdit{after(`"exec": {`, `"env": [{"name": "A", "value": "%s"}], `), after(`"cluster": "prod"`, `, "namespace": "%s"`)},
		outside: []userEdit{after(`"users": [`, `{"name": "%s"}, `), after(`"c1cred-work"}}`, `, {"name": "%s"}`)},
	},
	"aws": {
		setup:   3,
		pieces:  []string{"[default]\nregion = eu-west-1\n", "# mine\n", "[profile work]\noutput = json\n", "\n", "[profile b]\ns3 =\n  a = b\n"},
		inside:  []userEdit{after(" aws work", " --%s"), after("credential_process = ", "env A=%s ")},
		outside: []userEdit{anywhere("; %s"), onLine("[profile work]", "\n%s = 1"), onLine("credential_process", "\n%s = 1")},
	},
	"bazel": {
		setup: 4, pieces: []string{"build --jobs=4\n", "# mine\n", "\n", "common --credential_helper=other.example=/other\n"},
		outside: []userEdit{anywhere("# %s"), anywhere("test --%s"), after("\ncommon", " --%s"), onLine("helper=cache.example", " --%s")},
	},
}

// sibling puts a line before another, with the same indentation.
func sibling(anchor, format string) userEdit {
	return func(_ *rand.Rand, content, word string) string {
		at := strings.LastIndex(content, anchor)
		indent := content[strings.LastIndexByte(content[:at], '\n')+1 : at]
		return content[:at] + fmt.Sprintf(format, word) + "\n" + indent + content[at:]
	}
}

func (h habit) file(r *rand.Rand) string {
	content := h.first
	for _, i := range r.Perm(len(h.pieces))[:r.IntN(len(h.pieces)+1)] {
		content += h.pieces[i]
	}
	content += h.last
	switch r.IntN(4) {
	case 0:
		return strings.ReplaceAll(content, "\n", "\r\n")
	case 1:
		return strings.TrimSuffix(content, "\n")
	}
	if content == "" {
		return noFile
	}
	return content
}

func TestSetupKeepsWhateverTheUserDoes(t *testing.T) {
	t.Parallel()
	rounds := 12
	if rig.Wine() { // where a process takes twenty times as long to start
		rounds = 1
	}
	for name, habit := range habits {
		t.Run(name, func(t *testing.T) {
			s := newSettler(t)
			caller := setups[habit.setup]
			undo := append(slices.Clone(caller.args), "--undo")
			edits := slices.Concat(habit.inside, habit.outside)
			for seed := range uint64(rounds) {
				r := rand.New(rand.NewPCG(seed, 1))
				before := habit.file(r)
				s.put(caller.file, before)
				s.moveTo("José's bin")
				s.setup(caller.args...).OK()
				s.setup(undo...).OK()
				s.holds(caller.file, before)

				s.setup(caller.args...).OK()
				content := s.Read(caller.file)
				var all, lasting []string
				for _, i := range slices.Sorted(slices.Values(r.Perm(len(edits))[:1+r.IntN(len(edits))])) {
					word := fmt.Sprintf("mine%dx", i)
					content = edits[i](r, content, word)
					all = append(all, word)
					if i >= len(habit.inside) {
						lasting = append(lasting, word)
					}
				}
				s.put(caller.file, content)
				if r.IntN(2) == 0 {
					s.moveTo("elsewhere")
				}
				s.setup(caller.args...).Says(0)
				s.has(caller.file, all...)
				s.setup(undo...).Says(0)
				s.has(caller.file, lasting...)
				if strings.Contains(s.Read(caller.file), "c1cred") || t.Failed() {
					t.Fatalf("seed %d: from\n%s\nundo left\n%s", seed, content, s.Read(caller.file))
				}
			}
		})
	}
}
