package setup

import (
	"syscall"
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

// BenchmarkLargeKubeconfig compares setup with kubectl's own reading of the file.
func BenchmarkLargeKubeconfig(b *testing.B) {
	rig.Need(b, "kubectl")
	content := largeKubeconfig()
	for _, command := range [][]string{{"c1cred", "setup", "kubectl", "work"}, {"kubectl", "config", "get-clusters", "--context", "none"}} {
		b.Run(command[0], func(b *testing.B) {
			h := rig.New(b)
			h.Profile("work")
			for b.Loop() {
				h.Write(kubeFile, content)
				cmd := h.Command(command[0], command[1:]...)
				h.Start(cmd)().OK()
				b.ReportMetric((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), "CPU-s")
				b.ReportMetric(float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)/1024, "peak-MB")
			}
		})
	}
}
