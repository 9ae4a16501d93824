// Package bigstack gives the main goroutine all the stack that a cache hit needs, once.
//
// To grow a stack, the runtime looks up every function on it in the binary's
// tables, which are not in memory yet. This package imports nothing, so it
// initialises first, while the stack is shallow.
package bigstack

func init() { reserve(0) }

// reserve has a large frame that it never touches.
//
//go:noinline
func reserve(n int) byte {
	if n > 0 {
		var frame [48 << 10]byte
		frame[n] = 1
		return frame[n/2]
	}
	return 0
}
