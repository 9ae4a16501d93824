package kubectl

import (
	"os"
	"strconv"
	"strings"
)

// parentProcess tells the process that ran us from all others, or is "". Its ID
// alone may be used again, and survives an exec, such as that of Google's kubectl dispatcher.
func parentProcess() string {
	dir := "/proc/" + strconv.Itoa(os.Getppid())
	stat, _ := os.ReadFile(dir + "/stat")
	// The fields after the name, which may have any character, begin with the third.
	const (
		startTime = 22 - 3
		stack     = 28 - 3
	)
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	if len(fields) <= stack {
		return ""
	}
	program, _ := os.Readlink(dir + "/exe")
	// The stack moves at each exec, even of the same program.
	return dir + " " + fields[startTime] + " " + fields[stack] + " " + program
}
