package setup

import "testing"

// damage makes a caller's file unreadable as text, and returns a function that mends it.
func (s *settler) damage(file string) (mend func()) {
	content := s.Read(file)
	s.Write(file, content+"\x00[")
	return func() { s.Write(file, content) }
}

func forEachCallersFile(t *testing.T, test func(s *settler, file string)) {
	for _, file := range callerFiles {
		t.Run(file, func(t *testing.T) {
			s := newTeammate(t)
			s.importTeam(everySetup, "--setup", "--yes").OK()
			test(s, file)
		})
	}
}

func TestAnImportBesideADamagedFileForgetsNoSetup(t *testing.T) {
	forEachCallersFile(t, func(s *settler, file string) {
		mend := s.damage(file)
		s.importTeam("", "--yes").Says(0, "no longer has setup")
		mend()
		s.importTeam("", "--yes", "--prune").OK()
		s.Exec("", s.binary, "setup", "--undo", "--all").Says(0, "Nothing is set up")
	})
}

func TestExportNamesTheSetupsThatItCannotRead(t *testing.T) {
	forEachCallersFile(t, func(s *settler, file string) {
		s.damage(file)
		s.Run("export").Prints(0, "[profiles.work.setup]").Warns(0, "warning: the setups of", "are not known")
	})
}

func TestUndoAllFailsWhileADamagedFileMayHaveASetup(t *testing.T) {
	s := newTeammate(t)
	s.importTeam(everySetup, "--setup", "--yes").OK()
	mend := s.damage(kubeFile)
	s.Exec("", s.binary, "setup", "--undo", "--all").Says(2, "the setups of kubectl are not known")
	s.holds(gitFile, noFile)
	mend()
	s.Exec("", s.binary, "setup", "--undo", "--all").OK()
	s.holds(kubeFile, clusters)

	s.damage(kubeFile) // no profile notes a setup in it now
	s.Exec("", s.binary, "setup", "--undo", "--all").Says(0, "warning: the setups of kubectl are not known")
}
