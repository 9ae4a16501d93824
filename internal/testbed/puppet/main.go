// Command puppet stands in for sh, env, ls and cat in tests, and behaves alike
// on every system. It takes steps with a + between them, and stops at the first
// that fails:
//
//	puppet append runs.txt again + cat secret.txt + exit 3
//
// A ++ becomes a + for a puppet that this one runs. The steps are:
//
//	append FILE WORD...   add the words to the file, as a line
//	args ARG...           print the arguments as a JSON array
//	cat [FILE...]         print the files, or stdin
//	console               give later steps the Windows console as their streams
//	echo WORD...          print the words, as a line
//	env                   print the environment
//	exit N                end with that status
//	launch PROGRAM ARG... start a program on stdin, and go on once it prints
//	ls FOLDER...          print the names in the folders
//	pid FILE              write the process ID to the file
//	run PROGRAM ARG...    run a program on the same streams
//	sleep DURATION        wait
//	start PROGRAM ARG...  start a program, and go on
//	stderr                send what later steps print to stderr
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

func main() {
	for rest := os.Args[1:]; len(rest) > 0; {
		step := rest
		rest = nil
		if i := slices.Index(step, "+"); i > 0 {
			rest = step[i+1:]
			step = step[:i]
		}
		for i, word := range step {
			if word == "++" {
				step[i] = "+"
			}
		}
		if err := perform(step[0], step[1:]); err != nil {
			fmt.Fprintf(os.Stderr, "puppet %s: %v\n", step[0], err)
			os.Exit(1)
		}
	}
}

func perform(step string, args []string) error {
	switch step {
	case "append":
		return appendLine(args[0], strings.Join(args[1:], " "))
	case "args":
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(args)
	case "cat":
		return cat(args)
	case "console":
		in, inErr := os.OpenFile("CONIN$", os.O_RDWR, 0)
		out, outErr := os.OpenFile("CONOUT$", os.O_RDWR, 0)
		os.Stdin = in
		os.Stdout = out
		os.Stderr = out
		return errors.Join(inErr, outErr)
	case "echo":
		fmt.Println(strings.Join(args, " "))
	case "env":
		fmt.Println(strings.Join(os.Environ(), "\n"))
	case "exit":
		status, err := strconv.Atoi(args[0])
		if err != nil {
			return err
		}
		os.Exit(status)
	case "launch":
		return launch(exec.CommandContext(context.Background(), args[0], args[1:]...))
	case "ls":
		return list(args)
	case "pid":
		return os.WriteFile(args[0], []byte(strconv.Itoa(os.Getpid())), 0o600)
	case "run":
		cmd := exec.CommandContext(context.Background(), args[0], args[1:]...)
		cmd.Stdin = os.Stdin
		cmd.Stdout = os.Stdout
		cmd.Stderr = os.Stderr
		return cmd.Run()
	case "sleep":
		duration, err := time.ParseDuration(args[0])
		time.Sleep(duration)
		return err
	case "start":
		return exec.CommandContext(context.Background(), args[0], args[1:]...).Start()
	case "stderr":
		os.Stdout = os.Stderr
	default:
		return errors.New("no such step")
	}
	return nil
}

func appendLine(path, line string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, line)
	return errors.Join(err, file.Close())
}

func cat(paths []string) error {
	if len(paths) == 0 {
		_, err := io.Copy(os.Stdout, os.Stdin)
		return err
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("%s: No such file", path) // each system has its own words for it
		}
		if err != nil {
			return err
		}
		fmt.Print(string(data))
	}
	return nil
}

func list(folders []string) error {
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			fmt.Println(entry.Name())
		}
	}
	return nil
}

func launch(cmd *exec.Cmd) error {
	cmd.Stdin = os.Stdin
	output, err := cmd.StdoutPipe()
	if err = errors.Join(err, cmd.Start()); err == nil {
		_, err = output.Read(make([]byte, 64))
	}
	return err
}
