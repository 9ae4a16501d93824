package setup

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestCallersFilesHaveLimits(t *testing.T) {
	s := newSettler(t)
	const (
		git     = 0
		docker  = 1
		kubectl = 2
		aws     = 3
		bazel   = 4
	)
	deep := strings.Repeat("[", 100_000)
	for _, c := range []struct {
		caller         int
		content, limit string
	}{
		{kubectl, "preferences: " + deep, "100 levels"},
		{kubectl, "preferences: [" + strings.Repeat("a,", 4<<20), "250000 entries"},
		{kubectl, rig.Numbered(249_000, "k%d: v\n"), "1000 keys"},
		{docker, `{"a":` + deep, "10000 levels"},
		{docker, "{" + rig.Numbered(100_000, `"%d":0,`) + `"z":0}`, "10000 keys"},
		{git, strings.Repeat("[a]", 2<<20), "100000 sections"},
		{git, strings.Repeat("\n", 1<<20), "500000 lines"},
		{git, "[include]\npath = .gitconfig\n", "10 levels"},
		{aws, strings.Repeat("#", 8<<20+1), "8 MiB"},
		{aws, "[a]\n" + strings.Repeat("k", 1<<20) + " =\n" + strings.Repeat(" a=b\n", 100_000), "200 bytes"},
		{bazel, strings.Repeat("import a a a a a a a a a a\n", 200_000), "100000 words"},
		{bazel, strings.Repeat(`import "`+filepath.ToSlash(s.Path(bazelFile))+"\"\n", 10), "10 levels"},
	} {
		s.Write(setups[c.caller].file, c.content)
		s.Capped("", append([]string{"setup"}, setups[c.caller].args...)...).Says(2, "limit of "+c.limit)
	}
	// This one needs some 60 MiB, well inside the cap.
	s.Write(awsFile, rig.Numbered(200_000, "[profile p%d]\na=b\n"))
	s.Capped("", "setup", "aws", "work", "--undo").Says(0, "Nothing to change")
}

// largeKubeconfig has 5,000 clusters, each with its certificate, user and context: 9 MB.
func largeKubeconfig() string {
	const n = 5000
	return "apiVersion: v1\nclusters:\n" +
		rig.Numbered(n,
			"- cluster:\n    certificate-authority-data: "+strings.Repeat("QUJD", 375)+"\n    server: https://c%[1]d.example\n  name: c%[1]d\n") +
		"contexts:\n" + rig.Numbered(n,
		"- context:\n    cluster: c%[1]d\n    user: u%[1]d\n  name: x%[1]d\n") + "current-context: x1\nkind: Config\n" +
		"users:\n" + rig.Numbered(n, "- name: u%d\n  user:\n    token: "+strings.Repeat("t", 64)+"\n")
}

func TestSetupEditsALargeKubeconfig(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Write(kubeFile, largeKubeconfig())
	h.Run("setup", "kubectl", "work").Says(0, "c1cred-work@c1")
}
