//go:build linux && amd64

package sweep

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/keychain"
)

// scenario prepares a home for a command. Its profiles are called work and twin.
type scenario struct {
	name    string
	stores  []keychain.Backend
	prepare func(*world) job
}

// job is a command, and what must hold after it.
type job struct {
	args  []string
	stdin string
	// keeps names the profiles that must work after any fault, and intact checks what else must be whole.
	keeps  []string
	intact func() bool
	// done reports that the command has had its whole effect.
	done func() bool
	// person is who signs in, if not ada.
	person          string
	renews, rotates bool
}

var (
	bothStores  = []keychain.Backend{keychain.SecretService, keychain.File}
	systemStore = []keychain.Backend{keychain.SecretService}
	noStore     = []keychain.Backend{""}

	work        = []string{"work"}
	workAndTwin = []string{"work", "twin"}
)

const day = 24 * time.Hour

func scenarios() []scenario {
	return slices.Concat(secretScenarios(), sessionScenarios(), profileScenarios(), callerScenarios())
}

func secretScenarios() []scenario {
	return []scenario{
		{"add", bothStores, func(w *world) job { return w.adding(w.Client) }},
		{"add over another credential", bothStores, func(w *world) job {
			w.add("work")
			return w.replacing()
		}},
		{"move a secret to the system's store", systemStore, func(w *world) job {
			w.Set("C1CRED_PASSPHRASE=p")
			w.Add("work", "--no-verify", "--keychain", string(keychain.File)).OK()
			j := w.adding(w.Client)
			j.args = append(j.args, "--force")
			j.keeps = work
			j.done = func() bool { return w.has("work", string(w.store)) && w.works("work") }
			return j
		}},
		{"add to a team's profile", systemStore, func(w *world) job {
			w.WriteProfile("work", `tenant = "`+w.Tenant.Host+`"`)
			w.add("work")
			return w.replacing()
		}},
		{"add to a team's profile that names the client", systemStore, func(w *world) job {
			w.WriteProfile("work", `client_id = "`+w.Client.ID+`"`)
			w.add("work")
			return w.replacing()
		}},
		{"import from cone", systemStore, func(w *world) job {
			const config = "profiles:\n  work:\n    client-id: %s\n    client-secret: %s\n"
			w.Write(".conductorone/config.yaml", fmt.Sprintf(config, w.Client.ID, w.Client.Secret))
			return job{args: []string{"import", "cone", "--ca-file", w.CA}, done: func() bool { return w.works("work") }}
		}},
		{"login at a tenant", systemStore, func(w *world) job {
			w.add("work")
			w.Set("C1CRED_OAUTH_CLIENT_ID=" + tenant.OAuthClientID)
			return job{
				args:  []string{"login", w.Tenant.Host, "--profile", "work", "--force", "--ca-file", w.CA, "--keychain", string(w.store)},
				keeps: work, done: func() bool { return !w.has("work", w.Client.ID) },
			}
		}},
		{"rotate", bothStores, func(w *world) job {
			w.add("work")
			return w.rotating(work)
		}},
		{"rotate on a timer", systemStore, func(w *world) job {
			w.Tenant.SetTerms(w.Client.ID, tenant.Terms{Created: time.Now().Add(-80 * day), Expires: time.Now().Add(10 * day)})
			w.add("work")
			j := w.rotating(work)
			j.args = append(j.args, "--if-expires-within", "14d") // the new credential is not due, and the job must still be finished
			return j
		}},
		{"rotate beside a second profile", systemStore, func(w *world) job {
			w.add("work")
			w.add("twin")
			return w.rotating(workAndTwin)
		}},
		{"rotate beside a team's profile", systemStore, func(w *world) job {
			w.add("work")
			w.WriteProfile("twin", `tenant = "`+w.Tenant.Host+`"`)
			w.add("twin")
			return w.rotating(workAndTwin)
		}},
		{"rotate a service principal's", systemStore, func(w *world) job {
			w.addServicePrincipal()
			j := w.rotating(workAndTwin)
			j.args = append(j.args, "--as", "twin")
			j.done = func() bool { return !w.isLive(w.Client) && w.Tenant.Clients() == 2 }
			return j
		}},
		{"remove and revoke a service principal's", systemStore, func(w *world) job {
			w.addServicePrincipal()
			isRevoked := func() bool { return w.isRemoved() && !w.isLive(w.Client) }
			return job{args: []string{"remove", "work", "--revoke", "--as", "twin"}, keeps: []string{"twin"}, done: isRevoked}
		}},
		{"remove beside a copy", bothStores, func(w *world) job {
			w.add("work")
			w.copyProfile()
			return job{args: []string{"remove", "work"}, keeps: []string{"twin"}, done: w.isRemoved}
		}},
		{"remove and revoke", systemStore, func(w *world) job {
			w.add("work")
			isRevoked := func() bool { return w.isRemoved() && w.Tenant.Clients() == 0 && w.items() == nil }
			return job{args: []string{"remove", "work", "--revoke"}, done: isRevoked}
		}},
		{"remove all and revoke", systemStore, func(w *world) job {
			w.add("work")
			w.add("twin")
			isRevoked := func() bool {
				return w.isRemoved() && w.stored("twin") == "" && w.Tenant.Clients() == 0 && w.items() == nil
			}
			return job{args: []string{"remove", "--all", "--revoke"}, done: isRevoked}
		}},
		{"mint into the keychain", systemStore, func(w *world) job {
			w.add("work")
			w.Run("set", "work", "--cache", "keychain").OK()
			w.Token("work")
			return job{args: []string{"token", "work", "--refresh"}, keeps: work, done: func() bool { return w.Tenant.Mints() > 1 }}
		}},
	}
}

func (w *world) add(profile string) {
	w.Add(profile, "--no-verify", "--keychain", string(w.store)).OK()
}

// addServicePrincipal gives work a credential that only twin can manage.
func (w *world) addServicePrincipal() {
	w.add("twin")
	w.Client = w.Tenant.NewServiceClient(tenant.Terms{Owner: "robot", Created: time.Now(), Expires: time.Now().Add(30 * day)})
	w.add("work")
}

func (w *world) isLive(client tenant.Client) bool {
	_, live := w.Tenant.Live()[client.ID]
	return live
}

func (w *world) copyProfile() { w.Write(w.ProfilePath("twin"), w.Read(w.ProfilePath("work"))) }

func (w *world) has(profile, text string) bool { return strings.Contains(w.stored(profile), text) }

func (w *world) isRemoved() bool { return !w.exists(w.ProfilePath("work")) }

func (w *world) adding(client tenant.Client) job {
	return job{
		args:  []string{"add", "work", "--client-id", client.ID, "--ca-file", w.CA, "--keychain", string(w.store)},
		stdin: client.Secret,
		done:  func() bool { return w.has("work", client.ID) && w.works("work") },
	}
}

func (w *world) replacing() job {
	j := w.adding(w.NewClient())
	j.args = append(j.args, "--force")
	j.keeps = work
	return j
}

func (w *world) rotating(profiles []string) job {
	isRotated := func() bool { return !w.isLive(w.Client) && w.Tenant.Clients() == 1 }
	return job{args: []string{"rotate", "work"}, keeps: profiles, done: isRotated, rotates: true}
}

func sessionScenarios() []scenario {
	isOver := func(w *world) bool { return w.idp.Live("ada") == 0 }
	return []scenario{
		{"sign in", systemStore, func(w *world) job {
			return job{args: w.loginArgs(), done: func() bool { return w.works("work") }}
		}},
		{"sign in as another", bothStores, func(w *world) job {
			w.Run(w.loginArgs()...).OK()
			w.idp.Set(idp.Options{Person: "bob"})
			isBob := func() bool { return strings.Contains(w.Run("whoami", "work").Stdout, "bob") }
			return job{args: w.loginArgs(), keeps: work, person: "bob", done: isBob}
		}},
		{"sign in after a team's move", systemStore, func(w *world) job {
			moveTo := func(provider *idp.Server) {
				team := fmt.Sprintf("[profiles.work]\nclient_id = %q\nissuer = %q\nsign_in = 'browser'\n", idp.ClientID, provider.URL)
				w.Pipe(team, "import", "file", "-", "--yes").OK()
			}
			login := []string{"login", "--profile", "work", "--ca-file", w.CA}
			moveTo(w.IdentityProvider())
			w.Run(login...).OK()
			moveTo(w.idp)
			return job{args: login, done: func() bool { return w.works("work") }}
		}},
		{"refresh", bothStores, func(w *world) job {
			w.Run(w.loginArgs()...).OK()
			return w.refreshing(work)
		}},
		{"refresh beside a copy", systemStore, func(w *world) job {
			w.Run(w.loginArgs()...).OK()
			w.copyProfile()
			return w.refreshing(workAndTwin)
		}},
		{"logout", systemStore, func(w *world) job {
			w.Run(w.loginArgs()...).OK()
			isOut := func() bool { return w.Run("token", "work").Code == 5 && isOver(w) }
			return job{args: []string{"logout", "work"}, done: isOut}
		}},
		{"logout of all", systemStore, func(w *world) job {
			w.Run(w.loginArgs()...).OK()
			w.copyProfile()
			areOut := func() bool { return w.Run("token", "work").Code == 5 && w.Run("token", "twin").Code == 5 && isOver(w) }
			return job{args: []string{"logout", "--all"}, done: areOut}
		}},
		{"remove and revoke a session", systemStore, func(w *world) job {
			w.Run(w.loginArgs()...).OK()
			return job{args: []string{"remove", "work", "--revoke"}, done: func() bool { return w.isRemoved() && isOver(w) && w.items() == nil }}
		}},
	}
}

func (w *world) loginArgs() []string {
	return rig.LoginArgs(w.Home, w.idp, "--keychain", string(w.store))
}

func (w *world) refreshing(profiles []string) job {
	isRenewed := func() bool { return w.idp.Counts().Refreshes > 0 }
	return job{args: []string{"token", "work", "--refresh"}, keeps: profiles, done: isRenewed, renews: true}
}

func profileScenarios() []scenario {
	const first, second = "https://first.example", "https://second.example"
	importing := func(w *world, url string) []string {
		file := w.Write("team.toml", fmt.Sprintf("[profiles.work]\ntenant = %q\nurls = [%q]\n", w.Tenant.Host, url))
		return []string{"import", "file", file, "--yes", "--prune"}
	}
	return []scenario{
		{"set", systemStore, func(w *world) job {
			w.WriteProfile("work", `tenant = "`+w.Tenant.Host+`"`)
			w.add("work")
			return job{args: []string{"set", "work", "--url", first}, keeps: work, done: func() bool { return w.has("work", first) }}
		}},
		{"switch", noStore, func(w *world) job {
			w.Profile("work")
			w.Profile("twin")
			w.Run("switch", "twin").OK()
			chosen := func(name string) bool {
				return strings.Contains(w.Run("show").Stdout+w.Run("show").Stderr, name+".toml")
			}
			return job{
				args: []string{"switch", "work"}, keeps: workAndTwin,
				intact: func() bool { return chosen("work") || chosen("twin") }, done: func() bool { return chosen("work") },
			}
		}},
		{"import and prune", systemStore, func(w *world) job {
			w.Run(importing(w, first)...).OK()
			w.add("work")
			isPruned := func() bool {
				file := w.Read(w.ProfilePath("work"))
				return strings.Contains(file, second) && !strings.Contains(file, first)
			}
			return job{args: importing(w, second), keeps: work, done: isPruned}
		}},
		{"import and set up", noStore, func(w *world) job {
			w.Install("bin")
			isSetUp := func() bool { return w.has("work", first) && w.gitHas(first) }
			return job{args: w.importingSetup(first), done: isSetUp}
		}},
		{"prune a setup", noStore, func(w *world) job {
			w.Install("bin")
			w.Exec("", w.program(), w.importingSetup(first)...).OK()
			isMoved := func() bool {
				return w.gitHas(second) && !w.gitHas(first) && !strings.Contains(w.Read(w.ProfilePath("work")), first)
			}
			return job{args: w.importingSetup(second), done: isMoved}
		}},
		{"undo all", noStore, func(w *world) job {
			w.Install("bin")
			w.Profile("work")
			w.Exec("", w.program(), "setup", "git", "work", first).OK()
			w.Exec("", w.program(), "setup", "bazel", "work", second).OK()
			isUndone := func() bool { return !w.gitHas(first) && !w.exists(".bazelrc") && !w.has("work", ".example") }
			return job{args: []string{"setup", "--undo", "--all"}, keeps: work, done: isUndone}
		}},
		{"write a token file", noStore, func(w *world) job {
			w.Profile("work")
			w.Run("token", "work", "--file", "tokens/work").OK()
			old := w.Read("tokens/work")
			return job{
				args: []string{"token", "work", "--refresh", "--file", "tokens/work"}, keeps: work,
				intact: func() bool { return w.Tenant.Accepts(w.Read("tokens/work")) }, done: func() bool { return w.Read("tokens/work") != old },
			}
		}},
	}
}

func (w *world) importingSetup(url string) []string {
	const team = "[profiles.work]\ntenant = %q\n[profiles.work.setup]\ngit = [%q]\n"
	file := w.Write("team.toml", fmt.Sprintf(team, w.Tenant.Host, url))
	return []string{"import", "file", file, "--yes", "--setup", "--prune"}
}

func (w *world) gitHas(url string) bool {
	return w.exists(".gitconfig") && strings.Contains(w.Read(".gitconfig"), url)
}

// callerFile is a caller's configuration, as its user has written it.
type callerFile struct{ setup, path, content string }

func callerScenarios() (all []scenario) {
	for _, c := range []callerFile{
		{"git work https://git.example", ".gitconfig", "[user]\n\tname = Mine"},
		{"docker work registry.example", ".docker/config.json", `{"credHelpers": null, "detachKeys": "Mine"}`},
		{"kubectl work", "kubeconfig", "# Mine\nclusters:\n- cluster:\n    server: https://k8s.example\n  name: prod\nusers: null\n"},
		{"aws work", ".aws/config", "[default]\nregion = Mine"},
		{"bazel work grpcs://cache.example", ".bazelrc", "# Mine"},
	} {
		name, _, _ := strings.Cut(c.setup, " ")
		all = append(all,
			scenario{"setup " + name, noStore, c.settingUp},
			scenario{"undo " + name, noStore, c.undoing})
	}
	return all
}

func (c callerFile) settingUp(w *world) job {
	w.Install("bin")
	w.Profile("work", `aws_role_arn = "`+tenant.RoleARN+`"`)
	w.Write(c.path, c.content)
	args := strings.Fields("setup " + c.setup)
	return job{
		args: args, keeps: work,
		intact: func() bool {
			now := w.Read(c.path)
			return now == c.content || (strings.Contains(now, "Mine") && strings.Contains(now, "c1cred"))
		},
		done: func() bool {
			before := c.state(w)
			return w.Exec("", w.program(), args...).Code == 0 && c.state(w) == before
		},
	}
}

func (c callerFile) undoing(w *world) job {
	j := c.settingUp(w)
	before := c.state(w)
	w.Exec("", w.program(), j.args...).OK()
	j.args = append(j.args, "--undo")
	j.done = func() bool { return c.state(w) == before }
	return j
}

// state is all that a setup changes.
func (c callerFile) state(w *world) string {
	return fmt.Sprint(w.Read(c.path), w.stored("work"), w.exists("bin/docker-credential-c1cred"))
}
