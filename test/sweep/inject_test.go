//go:build linux && amd64

package sweep

import (
	"fmt"
	"os"
	"sync"
)

// medium is what fails together when a fault lasts.
type medium string

const (
	reading  medium = "read"
	writing  medium = "write"
	deleting medium = "delete"
	keyring  medium = "keychain"
	network  medium = "request"
)

// point is a step at which a command can fail.
type point struct {
	medium medium
	what   string
	// commits says that the step takes effect by itself, so that its answer can be lost.
	commits bool
}

func (p point) String() string { return string(p.medium) + " " + p.what }

type fault string

const (
	noFault      fault = ""
	failOnce     fault = "fails once"
	failForGood  fault = "fails from then on"
	loseAnswer   fault = "loses its answer"
	killBefore   fault = "is killed before"
	killInAnswer fault = "is killed before the answer"
)

// faults lists those that can strike at the point.
func (p point) faults() []fault {
	switch {
	case p.medium == reading: // a kill here leaves what one at the next write does
		return []fault{failOnce, failForGood}
	case !p.commits:
		return []fault{failOnce, failForGood, killBefore}
	}
	return []fault{failOnce, failForGood, killBefore, loseAnswer, killInAnswer}
}

// injector counts a command's points, wherever they are seen, and strikes at one of them.
type injector struct {
	fault fault
	// at is the index of the point.
	at int

	mutex   sync.Mutex
	process *os.Process
	points  []point
}

// verdict is what to do with one step.
type verdict struct{ perform, answer bool }

// reach is called before each step. If the step is performed and not answered, lose is called after it.
func (in *injector) reach(p point) verdict {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.process == nil {
		return verdict{perform: true, answer: true}
	}
	index := len(in.points)
	in.points = append(in.points, p)
	switch {
	case in.fault == failForGood && index > in.at && in.failsToo(p):
		return verdict{}
	case in.fault == noFault || index != in.at:
		return verdict{perform: true, answer: true}
	case in.fault == killBefore:
		_ = in.process.Kill()
	}
	return verdict{perform: in.fault == loseAnswer || in.fault == killInAnswer}
}

// failsToo lets a full disk delete, and a read-only one do neither.
func (in *injector) failsToo(p point) bool {
	broken := in.points[in.at].medium
	return p.medium == broken || (broken == deleting && p.medium == writing)
}

func (in *injector) lose() {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.fault == killInAnswer && in.process != nil {
		_ = in.process.Kill()
	}
}

// aim makes the points of that process count, or with nil those of none.
func (in *injector) aim(process *os.Process) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.process = process
}

func (in *injector) String() string {
	if in.fault == noFault || in.at >= len(in.points) {
		return "no fault"
	}
	return fmt.Sprintf("%s: %s", in.points[in.at], in.fault)
}
