//go:build unix

package child

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"syscall"

	"github.com/c1cred/c1cred/internal/sys/terminal"
)

// A witness is an idle shell in our process group. A signal that reached it too
// was sent to the whole group, as Ctrl-C is, so the program already has it.
// Passing it on would double it, and terraform takes a second one as the order
// to quit without saving its state. Go does not tell who sent a signal.
type witness struct {
	cmd       *exec.Cmd
	questions io.WriteCloser
	answers   *bufio.Scanner
	seen      map[os.Signal]bool
}

// The witness prints the number of each signal, and a dot for each line that it
// is sent. Its read fails at a signal, and at the end of input.
const (
	witnessTrap = `trap 'echo %[1]d; signalled=yes' %[1]d; `
	witnessLoop = `while signalled=; do if read line; then echo .; elif [ -z "$signalled" ]; then exit; fi; done`
)

// startWitness returns nil where there is no shell.
func startWitness() *witness {
	script := ""
	for _, s := range passedOn() {
		script += fmt.Sprintf(witnessTrap, s)
	}
	cmd := Shell(context.Background(), script+witnessLoop)
	cmd.Env = []string{}
	questions, err := cmd.StdinPipe()
	if err != nil {
		return nil
	}
	answers, err := cmd.StdoutPipe()
	if err != nil || cmd.Start() != nil {
		return nil
	}
	w := &witness{cmd: cmd, questions: questions, answers: bufio.NewScanner(answers), seen: map[os.Signal]bool{}}
	w.ask() // once it answers, its traps are set
	return w
}

// ask notes the signals that have reached the witness, and reports whether it answered.
func (w *witness) ask() bool {
	fmt.Fprintln(w.questions)
	for w.answers.Scan() {
		number, err := strconv.Atoi(w.answers.Text())
		if err != nil {
			return true
		}
		w.seen[syscall.Signal(number)] = true
	}
	return false
}

// saw reports whether s went to the whole group. Without a witness, it takes
// the keyboard's signals to come from the keyboard, if there is one.
func (w *witness) saw(s os.Signal) bool {
	if w == nil || !w.ask() {
		return (s == syscall.SIGINT || s == syscall.SIGQUIT) && terminal.Present()
	}
	defer delete(w.seen, s)
	return w.seen[s]
}

func (w *witness) dismiss() {
	if w != nil {
		_ = w.cmd.Process.Kill()
		_ = w.cmd.Wait()
	}
}
