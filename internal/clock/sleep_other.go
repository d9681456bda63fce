//go:build !linux

package clock

import "time"

func sleep(d time.Duration) { time.Sleep(d) }
