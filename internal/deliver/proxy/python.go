package proxy

import (
	"context"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/sys/child"
	"github.com/c1cred/c1cred/internal/sys/host"
	"github.com/c1cred/c1cred/internal/text"
)

// pythonRoots are the files that Python trusts when no variable says otherwise.
// Each installation has its own, to which a company may have added.
type pythonRoots struct {
	// openSSL is the ssl module's, and certifi that of requests. Either may be empty.
	openSSL, certifi string
}

// rootsScript first takes the working folder off the import path: a stranger may have filled it.
const rootsScript = `import sys; sys.path[:] = filter(None, sys.path); import importlib.util, os, ssl; ` +
	`say = lambda path: sys.stdout.buffer.write(os.fsencode(path or '') + b'\n'); ` +
	`say(ssl.get_default_verify_paths().cafile); ` +
	`say(importlib.util.find_spec('certifi') and __import__('certifi').where())`

// askPython asks the Python that program most likely is or runs. Without one the answer is empty.
func askPython(ctx context.Context, h *host.Host, program string, env []string) pythonRoots {
	python := findPython(program)
	if python == "" {
		return pythonRoots{}
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, python, "-c", rootsScript)
	cmd.Env = env
	output, _, err := child.Output(cmd, false, 16<<10)
	lines := strings.Split(string(output), "\n")
	if err != nil || len(lines) < 3 {
		h.Debugf("%s did not say which certificates it trusts: %v", python, err)
		return pythonRoots{}
	}
	lines = lines[len(lines)-3:] // a start-up file may have printed before
	return pythonRoots{openSSL: lines[0], certifi: lines[1]}
}

func findPython(program string) string {
	dir, name := filepath.Split(program)
	version, isPython := strings.CutPrefix(strings.TrimSuffix(strings.ToLower(name), ".exe"), "python")
	if isPython && strings.Trim(version, "0123456789.") == "" {
		return program
	}
	candidates := []string{"python3", "python"}
	if _, err := readLimited(filepath.Join(dir, "..", "pyvenv.cfg"), text.Limit); err == nil { // a tool in a virtual environment
		candidates = []string{filepath.Join(dir, "python")}
	}
	for _, candidate := range candidates {
		// Apple's is a stub that may offer to install the developer tools, and Microsoft's leads to a shop.
		path, err := exec.LookPath(candidate)
		stub := (runtime.GOOS == "darwin" && path == "/usr/bin/python3") || strings.Contains(path, `\WindowsApps\`)
		if err == nil && !stub {
			return path
		}
	}
	return ""
}
