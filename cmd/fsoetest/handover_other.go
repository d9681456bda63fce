//go:build !linux

package main

func handOver() {}
