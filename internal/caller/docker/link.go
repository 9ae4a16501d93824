package docker

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/caller"
	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/sys/shell"
)

// linkName is the only way to have docker run us: it takes no path and no arguments.
const linkName = "docker-credential-c1cred"

// linkPath is our link in dir. On Windows it is a shim.
func linkPath(dir string) string {
	if runtime.GOOS == "windows" {
		return filepath.Join(dir, linkName+".cmd")
	}
	return filepath.Join(dir, linkName)
}

func shim(path string) setup.Shim { return setup.Shim{Path: path, Command: "docker"} }

func newLink(p *setup.Plan, path string) (setup.Change, error) {
	if runtime.GOOS == "windows" {
		return shim(path).Change(p)
	}
	return setup.Change{Path: path, Content: p.Self, Link: true}, nil
}

// leadsTo is the program behind a link that setup made, or "". A package's link
// is relative, and so is never taken for ours.
func leadsTo(h *host.Host, path string) (program string, portable bool) {
	if runtime.GOOS == "windows" {
		return shim(path).Program(h)
	}
	if target, _ := os.Readlink(path); filepath.IsAbs(target) {
		return target, true
	}
	return "", false
}

// linkDirs lists where the link may go, the best first. The last need not be on PATH.
func linkDirs(p *setup.Plan) []string {
	beside := filepath.Dir(p.Self)
	home := p.Host.Home()
	usual := []string{filepath.Join(home, ".local", "bin"), filepath.Join(home, "bin")}
	if local := p.Host.Getenv("LocalAppData"); runtime.GOOS == "windows" && local != "" {
		usual = append(usual, filepath.Join(local, "Microsoft", "WindowsApps")) // on every user's PATH
	}
	var dirs []string
	if placeOnPath(p.Host, beside) >= 0 && writable(beside) {
		dirs = append(dirs, beside)
	}
	for _, dir := range usual {
		if placeOnPath(p.Host, dir) >= 0 {
			dirs = append(dirs, dir)
		}
	}
	for _, dir := range caller.PathDirs(p.Host) {
		if isInside(home, dir) && writable(dir) {
			dirs = append(dirs, dir)
		}
	}
	if writable(beside) || home == "" {
		return append(dirs, beside)
	}
	return append(dirs, usual[0])
}

func isInside(home, dir string) bool {
	below, err := filepath.Rel(home, dir)
	return err == nil && filepath.IsLocal(below)
}

// placeOnPath is the folder's index in PATH, or -1.
func placeOnPath(h *host.Host, dir string) int {
	return slices.IndexFunc(caller.PathDirs(h), func(entry string) bool {
		return entry == dir || (runtime.GOOS == "windows" && strings.EqualFold(entry, dir))
	})
}

func writable(dir string) bool {
	info, err := os.Stat(dir)
	return err == nil && files.IsMine(info) && files.TryWrite(dir) == nil
}

// leadsHere reports whether running path runs this binary.
func leadsHere(p *setup.Plan, path string) bool {
	program, portable := leadsTo(p.Host, path)
	return files.Same(path, p.Self) || (portable && files.Same(program, p.Self))
}

func link(p *setup.Plan) error {
	dir := linkDirs(p)[0]
	found := caller.LookPath(p.Host, linkName)
	if at := placeOnPath(p.Host, dir); at >= 0 && at < placeOnPath(p.Host, filepath.Dir(found)) && !leadsHere(p, found) {
		found = "" // another installation's, which ours will come before
	} else if found != "" {
		dir = filepath.Dir(found)
	}
	path := linkPath(dir)
	program, _ := leadsTo(p.Host, path)
	_, absent := os.Lstat(path)
	canReplaceOurs := program != "" && writable(dir)
	isFree := absent != nil && found == ""
	switch {
	case leadsHere(p, cmp.Or(found, path)): // the link is there already
	case canReplaceOurs || isFree:
		change, err := newLink(p, path)
		if err != nil {
			return err
		}
		p.Changes = append(p.Changes, change)
	case found != "":
		p.Notef("docker will run %s, which is not this binary.", found)
	default:
		return fault.New(fault.Invalid, "cannot make the link, because %s already exists", path).WithHint("remove it, and run this again")
	}
	noteReach(p, dir)
	return nil
}

// noteReach tells of the programs that have a PATH of their own, and so will not find the link.
func noteReach(p *setup.Plan, dir string) {
	switch {
	case dir == "/usr/bin" || dir == "/bin": // on everyone's PATH
	case runtime.GOOS == "windows":
		p.Notef("Services and other accounts find %s only if %s is on their PATH too.", linkName, dir)
	case runtime.GOOS == "darwin":
		p.Notef("Programs started from the Dock, cron and launchd lack %s on their PATH, and will not find %s. "+
			"For the Dock, run this and restart: %s",
			dir, linkName, shell.Elevated("launchctl config user path "+shell.Quote(dir+":/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin")))
	case dir == "/usr/local/bin":
		p.Notef("cron may lack %s on its PATH: set PATH in a crontab that runs docker.", dir)
	default:
		p.Notef("cron and services lack %s on their PATH: add it for those that run docker, so that it finds %s.", dir, linkName)
	}
}

// linkProblem says why docker cannot run us, and how to fix that if setup does not.
func linkProblem(h *host.Host) (problem, fix string) {
	found := caller.LookPath(h, linkName)
	if found == "" {
		if self, err := caller.Self(h, "c1cred"); err == nil {
			p := &setup.Plan{Host: h, Self: self}
			if dir := linkDirs(p)[0]; leadsHere(p, linkPath(dir)) {
				return dir + ", which has " + linkName + ", is not on PATH", shell.AddToPath(dir)
			}
		}
		return "no working " + linkName + " is on PATH", ""
	}
	switch program, portable := leadsTo(h, found); {
	case program != "" && !portable:
		return found + " has letters that cmd.exe reads in another code page", ""
	case program != "" && !files.Exists(program):
		return "no working " + linkName + " is on PATH: " + caller.MissingProgram(h, program), ""
	}
	return "", ""
}

// unlink spares a working link outside the home folder, which another home may use too.
func unlink(p *setup.Plan) {
	for _, dir := range slices.Compact(slices.Sorted(slices.Values(linkDirs(p)))) {
		path := linkPath(dir)
		switch program, _ := leadsTo(p.Host, path); {
		case program == "": // there is none of ours
		case !files.Exists(program), files.Same(program, p.Self) && isInside(p.Host.Home(), dir):
			p.Changes = append(p.Changes, setup.Change{Path: path, Remove: true})
		case files.Same(program, p.Self):
			p.Notef("%s stays, since other users may need it. If none does, delete it.", path)
		}
	}
}
