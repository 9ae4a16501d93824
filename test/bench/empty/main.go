// Command empty is the benchmark's floor: what any Go program costs to start.
package main

func main() {}
