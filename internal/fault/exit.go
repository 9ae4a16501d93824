package fault

import "fmt"

// Exit is an error that ends the process with that status. Its reason has been shown already.
type Exit int

func (e Exit) Error() string { return fmt.Sprintf("exit status %d", int(e)) }

// Interrupted is the status that shells give a command ended by Ctrl-C.
const Interrupted Exit = 130

// ExitFor returns the exit status of that kind of failure.
func ExitFor(code Code) Exit {
	switch code {
	case Invalid:
		return 2
	case NotFound:
		return 3
	case Keychain:
		return 4
	case Rejected:
		return 5
	case Unavailable:
		return 6
	default:
		return 1
	}
}
