package terminal

import (
	"os"

	"golang.org/x/sys/unix"
)

const getModes = unix.TIOCGETA

func deviceNumber(*os.File) (uint32, error) {
	process, err := unix.SysctlKinfoProc("kern.proc.pid", os.Getpid())
	if err != nil {
		return 0, err
	}
	return uint32(process.Eproc.Tdev), nil
}
