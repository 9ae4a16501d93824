package kubectl

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// home follows client-go's homedir.HomeDir.
func home(h *host.Host) string {
	if runtime.GOOS != "windows" {
		return h.Home()
	}
	variable := h.Getenv("HOME")
	share := setup.HomeShare(h)
	for _, dir := range []string{variable, share, h.Home()} {
		if dir != "" && files.Exists(filepath.Join(dir, ".kube", "config")) {
			return dir
		}
	}
	existing := ""
	for _, dir := range []string{variable, h.Home(), share} {
		if info, err := os.Stat(dir); err == nil && info.IsDir() && info.Mode().Perm()&0o200 != 0 {
			return dir
		} else if err == nil {
			existing = cmp.Or(existing, dir)
		}
	}
	return cmp.Or(existing, variable, h.Home(), share)
}

func kubeFile(path string) setup.File {
	return setup.File{Path: path, Stub: "apiVersion: v1\nkind: Config\n", MiB: 32, UTF16: true, LoneCR: true}
}

// merged is the user's kubeconfig as kubectl merges it: the first of a name counts.
type merged struct {
	kubeconfig
	files []part
	size  int
}

// part is one of its files.
type part struct {
	kubeconfig
	path   string
	exists bool
}

// load also returns the path of a file that it cannot read.
func (p *parser) load(h *host.Host) (m merged, broken string, err error) {
	paths := slices.DeleteFunc(filepath.SplitList(h.Getenv("KUBECONFIG")), func(path string) bool { return path == "" })
	if len(paths) == 0 {
		paths = []string{""}
	}
	for _, path := range paths {
		path = setup.AbsOr(path, home(h), ".kube", "config")
		if slices.ContainsFunc(m.files, func(f part) bool { return f.path == path || files.Same(f.path, path) }) {
			continue
		}
		content, err := kubeFile(path).Read()
		if err != nil {
			return m, path, err
		}
		d, err := p.parse(content.Text)
		if err != nil {
			return m, path, err
		}
		m.files = append(m.files, part{kubeconfig: d.kubeconfig, path: path, exists: content.Exists})
		m.size += len(content.Text)
		m.CurrentContext = cmp.Or(m.CurrentContext, d.CurrentContext)
		m.Clusters = append(m.Clusters, d.Clusters...)
		m.Contexts = append(m.Contexts, d.Contexts...)
		for _, user := range d.Users {
			// kubectl makes a command below the file's folder relative to it.
			if exec := &user.User.Exec; strings.ContainsRune(exec.Command, filepath.Separator) && !filepath.IsAbs(exec.Command) {
				exec.Command = filepath.Join(filepath.Dir(path), exec.Command)
			}
			m.Users = append(m.Users, user)
		}
	}
	return m, "", nil
}

// target is the file for a user's entries: the one that has the user, or else the first that exists.
func (m merged) target(user string) string {
	at := slices.IndexFunc(m.files, func(f part) bool { return find(f.Users, user) != nil })
	if at < 0 {
		at = slices.IndexFunc(m.files, func(f part) bool { return f.exists })
	}
	if at < 0 {
		at = slices.IndexFunc(m.files, func(f part) bool { return !setup.IsNull(f.path) })
	}
	return m.files[max(at, 0)].path
}
