package terminal

import (
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Open returns the console, or nil if there is none that a person can see.
func Open() *Terminal {
	in, err := os.OpenFile("CONIN$", os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	out, err := os.OpenFile("CONOUT$", os.O_WRONLY, 0)
	if err != nil {
		_ = in.Close()
		return nil
	}
	if consoleIsHidden() {
		_ = in.Close()
		_ = out.Close()
		return nil
	}
	return &Terminal{In: in, Out: out}
}

func kernel32(name string) *windows.LazyProc {
	return windows.NewLazySystemDLL("kernel32.dll").NewProc(name)
}

// consoleIsHidden recognises the consoles that IDEs and schedulers give their
// children: with no window, or with one that is not shown.
func consoleIsHidden() bool {
	handle, _, _ := kernel32("GetConsoleWindow").Call()
	window := windows.HWND(handle)
	if window == 0 {
		return true
	}
	if windows.IsWindowVisible(window) || isStandIn(window) {
		return false
	}
	// ConEmu and Git Bash's winpty hide the window, and show its content in their own.
	mirrored := os.Getenv("ConEmuPID") != "" || os.Getenv("MSYSTEM") != ""
	return !mirrored || !Is(os.Stderr)
}

// isStandIn recognises the window of a pseudo console, as Windows Terminal, VS Code
// and ssh use. It is never shown: it has a class of its own, or only takes messages.
func isStandIn(window windows.HWND) bool {
	var class [64]uint16
	if _, err := windows.GetClassName(window, &class[0], int32(len(class))); err != nil {
		return false
	}
	const parentOf = 1 // GA_PARENT
	parent, _, _ := windows.NewLazySystemDLL("user32.dll").NewProc("GetAncestor").Call(uintptr(window), parentOf)
	return windows.UTF16ToString(class[:]) == "PseudoConsoleWindow" || windows.HWND(parent) != windows.GetDesktopWindow()
}

// inputRecord is the console's INPUT_RECORD, laid out for a key event.
type inputRecord struct {
	kind, _   uint16
	down      int32
	_, key, _ uint16
	char      uint16
	_         uint32
}

// typesCharacter is false for releases, Shift, the mouse and the like. A
// character that the keyboard lacks is pasted as the release of Alt.
func (r inputRecord) typesCharacter() bool {
	return r.kind == windows.KEY_EVENT && r.char != 0 && (r.down != 0 || r.key == windows.VK_MENU)
}

// pending reports whether a character arrives in time. It drops the other
// events before it, which would also end the wait.
func (t *Terminal) pending(within time.Duration) bool {
	console := t.In.Fd()
	peek := kernel32("PeekConsoleInputW")
	read := kernel32("ReadConsoleInputW")
	end := time.Now().Add(within)
	for {
		var record inputRecord
		var count uint32
		if ok, _, _ := peek.Call(console, uintptr(unsafe.Pointer(&record)), 1, uintptr(unsafe.Pointer(&count))); ok == 0 {
			return false
		}
		switch left := time.Until(end); {
		case count > 0 && record.typesCharacter():
			return true
		case count > 0:
			_, _, _ = read.Call(console, uintptr(unsafe.Pointer(&record)), 1, uintptr(unsafe.Pointer(&count)))
		case left <= 0:
			return false
		default:
			_, _ = windows.WaitForSingleObject(windows.Handle(console), uint32(left.Milliseconds())+1)
		}
	}
}

// flush empties the console's queue of events.
func (t *Terminal) flush() { _ = windows.FlushConsoleInputBuffer(windows.Handle(t.In.Fd())) }
