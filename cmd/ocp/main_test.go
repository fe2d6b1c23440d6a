//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestMain(m *testing.M) {
	if os.Getenv("OCP_TEST_MAIN") != "" {
		main()
	}
	os.Exit(m.Run())
}

// startOnPipe starts a solve whose problem comes from a pipe. Once the pipe is open, the signals are being caught.
func startOnPipe(t *testing.T, flags ...string) (cmd *exec.Cmd, pipe *os.File, stdout *strings.Builder) {
	t.Helper()
	path, stdout := filepath.Join(t.TempDir(), "problem.yaml"), new(strings.Builder)
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Skip(err)
	}
	cmd = exec.CommandContext(t.Context(), os.Args[0], append([]string{"solve", path}, flags...)...)
	cmd.Env, cmd.Stdout = append(os.Environ(), "OCP_TEST_MAIN=1"), stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	opened := make(chan *os.File, 1)
	go func() {
		pipe, _ := os.OpenFile(path, os.O_WRONLY, 0)
		opened <- pipe
	}()
	select {
	case pipe = <-opened:
	case <-time.After(time.Minute):
		t.Fatal("the problem was never read")
	}
	t.Cleanup(func() { _ = pipe.Close() })
	return cmd, pipe, stdout
}

func TestAnInterruptGivesThePlanSoFar(t *testing.T) {
	problem, err := os.ReadFile("../../testdata/cases/sigmoid-84.yaml")
	if err != nil {
		t.Fatal(err)
	}
	cmd, pipe, stdout := startOnPipe(t, "--starts", "100000")
	_ = cmd.Process.Signal(os.Interrupt)
	_, _ = pipe.Write(problem)
	_ = pipe.Close()
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 3 || !strings.HasPrefix(stdout.String(), "Best plan so far") {
		t.Errorf("%v:\n%s", cmd.ProcessState, stdout)
	}
}

func TestAnotherInterruptKills(t *testing.T) {
	cmd, _, _ := startOnPipe(t)
	go func() {
		for cmd.Process.Signal(syscall.SIGTERM) == nil {
			time.Sleep(20 * time.Millisecond)
		}
	}()
	if _ = cmd.Wait(); !cmd.ProcessState.Sys().(syscall.WaitStatus).Signaled() {
		t.Errorf("it ended with %v", cmd.ProcessState)
	}
}
