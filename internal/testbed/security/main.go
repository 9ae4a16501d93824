// Security stands in for macOS's /usr/bin/security in tests on other systems.
//
// It follows the behaviour of Apple's SecurityTool for the commands on generic
// passwords, traps included: a long line is cut and its rest is run, a last
// line without a newline is dropped, only the last command sets the exit
// status, and a password that is not printable comes back in hex. Unlike the
// real one, it refuses a password among its own arguments.
//
// The keychain is the file Library/Keychains/login.keychain-db in HOME. If there is a file
// "refusal" in HOME, whatever needs the keychain unlocked fails with the
// result code in that file, or waits as at a dialog while it says "dialog". With a file "daemon",
// only the system's keychain is searched. With "no-default" there is no keychain, and
// adding an item makes the file "reset-offered", where macOS would show its dialog.
package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const (
	lineBuffer = 4096
	maxWords   = 32
	usage      = 2
)

func main() {
	args := os.Args[1:]
	result := usage
	switch {
	case slices.Equal(args, []string{"-i"}):
		result = interact(bufio.NewReader(os.Stdin))
	case len(args) > 0 && args[0] == "add-generic-password" && slices.Contains(args, "-w"):
		complain("a password is in the arguments")
	case len(args) > 0:
		result = execute(args)
	}
	os.Exit(result & 0xff)
}

func complain(format string, args ...any) { fmt.Fprintf(os.Stderr, "security: "+format+"\n", args...) }

func interact(input io.ByteReader) (result int) {
	for {
		line, ok := readLine(input)
		if !ok {
			return result
		}
		words := split(line)
		result = execute(words)
		if result != 0 {
			fmt.Fprintf(os.Stderr, "%s: returned %d\n", words[0], result)
		}
	}
}

func readLine(input io.ByteReader) (string, bool) {
	var line []byte
	for len(line) < lineBuffer-1 {
		c, err := input.ReadByte()
		if err != nil {
			return "", false
		}
		if c == '\n' {
			break
		}
		line = append(line, c)
	}
	text, _, _ := strings.Cut(string(line), "\x00")
	return text, true
}

// split is not a shell: a quote counts only at the start of a word and ends it,
// and a backslash escapes inside either kind of quote.
func split(line string) (words []string) {
	const spaces = " \t\n\v\f\r"
	for len(words) < maxWords {
		line = strings.TrimLeft(line, spaces)
		if line == "" {
			break
		}
		enders := spaces
		if line[0] == '"' || line[0] == '\'' {
			enders = line[:1]
			line = line[1:]
		}
		var word []byte
		i := 0
		for ; i < len(line) && strings.IndexByte(enders, line[i]) < 0; i++ {
			if line[i] == '\\' {
				i++
				if i == len(line) {
					break
				}
			}
			word = append(word, line[i])
		}
		words = append(words, string(word))
		line = line[min(i+1, len(line)):]
	}
	return words
}

func execute(words []string) int {
	if len(words) == 0 {
		return 0
	}
	commands := map[string]struct {
		switches, valued string
		run              func(*keychain, options) int
	}{
		"add-generic-password":    {"U", "asw", (*keychain).add},
		"find-generic-password":   {"w", "as", (*keychain).find},
		"delete-generic-password": {"", "as", (*keychain).delete},
		"dump-keychain":           {"", "", (*keychain).dump},
		"list-keychains":          {"", "", (*keychain).list},
		"default-keychain":        {"", "", (*keychain).usual},
	}
	command, known := commands[words[0]]
	if !known {
		complain("unknown command %q", words[0])
		return 1
	}
	given, ok := parse(words[1:], command.switches, command.valued)
	if !ok {
		fmt.Fprintf(os.Stderr, "Usage: %s\n", words[0])
		return usage
	}
	return command.run(open(), given)
}

// options maps each option's letter to its value.
type options map[byte]string

func (o options) has(letter byte) bool { _, ok := o[letter]; return ok }

// parse takes no keychain after the options, so a value that fell apart into words is refused.
func parse(args []string, switches, valued string) (options, bool) {
	given := options{}
	for ; len(args) > 0; args = args[1:] {
		if len(args[0]) != 2 || args[0][0] != '-' {
			return nil, false
		}
		switch letter := args[0][1]; {
		case strings.IndexByte(switches, letter) >= 0:
			given[letter] = ""
		case strings.IndexByte(valued, letter) >= 0 && len(args) > 1:
			args = args[1:]
			given[letter] = args[0]
		default:
			return nil, false
		}
	}
	return given, true
}
