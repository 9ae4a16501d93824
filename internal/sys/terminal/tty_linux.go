package terminal

import (
	"os"

	"golang.org/x/sys/unix"
)

const getModes = unix.TCGETS

func deviceNumber(device *os.File) (uint32, error) {
	return unix.IoctlGetUint32(int(device.Fd()), unix.TIOCGDEV)
}
