package rig

import (
	"io"
	"os"
	"regexp"
	"strings"
	"sync"
	"unicode/utf16"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Console is cmd.exe in a pseudo console, as Windows Terminal runs it.
type Console struct {
	h        *Home
	keyboard *os.File
	mutex    sync.Mutex
	screen   []byte
}

// Console opens a console in the home. What it has shown is searched for secrets when the test ends.
func (h *Home) Console() *Console {
	h.T.Helper()
	input, keyboard, err := os.Pipe()
	Must(h.T, err)
	defer input.Close()
	screen, output, err := os.Pipe()
	Must(h.T, err)
	defer output.Close()
	var console windows.Handle
	// Wide, so that no line is wrapped.
	Must(h.T, windows.CreatePseudoConsole(windows.Coord{X: 500, Y: 200}, windows.Handle(input.Fd()), windows.Handle(output.Fd()), 0, &console))
	c := &Console{h: h, keyboard: keyboard}
	go func() { _, _ = io.Copy(c, screen) }()
	shell := h.startShellIn(console)
	h.T.Cleanup(func() {
		_, _ = keyboard.WriteString("\rexit\r")
		_, _ = windows.WaitForSingleObject(shell, 10_000) // closing the console ends what is left
		_ = windows.Close(shell)
		_ = keyboard.Close()
		windows.ClosePseudoConsole(console)
		h.Search("the console", c.Screen())
		if h.T.Failed() {
			h.T.Log(c.Screen())
		}
	})
	return c.Await(">")
}

// startShellIn makes the system call itself, as os/exec cannot name a console.
func (h *Home) startShellIn(console windows.Handle) windows.Handle {
	attributes, err := windows.NewProcThreadAttributeList(1)
	Must(h.T, err)
	defer attributes.Delete()
	// This attribute takes the handle itself where others take a pointer.
	value := *(*unsafe.Pointer)(unsafe.Pointer(&console))
	Must(h.T, attributes.Update(windows.PROC_THREAD_ATTRIBUTE_PSEUDOCONSOLE, value, unsafe.Sizeof(console)))
	startup := windows.StartupInfoEx{ProcThreadAttributeList: attributes.List()}
	startup.Cb = uint32(unsafe.Sizeof(startup))
	env := utf16.Encode([]rune(strings.Join(h.Env, "\x00") + "\x00\x00"))
	// Through puppet, or the shell would get our redirected streams.
	line := windows.EscapeArg(Puppet) + " console + run cmd.exe /D"
	var process windows.ProcessInformation
	Must(h.T, windows.CreateProcess(nil, windows.StringToUTF16Ptr(line), nil, nil, false,
		windows.EXTENDED_STARTUPINFO_PRESENT|windows.CREATE_UNICODE_ENVIRONMENT, &env[0],
		windows.StringToUTF16Ptr(h.Dir), &startup.StartupInfo, &process))
	_ = windows.Close(process.Thread)
	return process.Process
}

// Write takes the console's output.
func (c *Console) Write(p []byte) (int, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.screen = append(c.screen, p...)
	return len(p), nil
}

var (
	cursorForward  = regexp.MustCompile(`\x1b\[\d*C`)
	escapeSequence = regexp.MustCompile(`\x1b\[[0-9;?]*[a-zA-Z]`)
)

// Screen is all that the console has shown, as plain text.
func (c *Console) Screen() string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return escapeSequence.ReplaceAllString(cursorForward.ReplaceAllString(string(c.screen), " "), "")
}

// Type sends keys. Enter is \r.
func (c *Console) Type(keys string) *Console {
	c.h.T.Helper()
	_, err := c.keyboard.WriteString(keys)
	Must(c.h.T, err)
	return c
}

// Await waits until the console has shown a phrase.
func (c *Console) Await(phrase string) *Console {
	c.h.T.Helper()
	Await(c.h.T, phrase, func() bool { return strings.Contains(c.Screen(), phrase) })
	return c
}
