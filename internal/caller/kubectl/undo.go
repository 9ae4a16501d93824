package kubectl

import (
	"slices"

	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// undo removes our contexts for one cluster, or for all. The user goes with the last.
func (p *planner) undo(clusterName string) error {
	if clusterName != "" && find(p.config.Contexts, p.user+"@"+clusterName) == nil { // the cluster itself may be gone
		cluster, _, err := p.config.choose(clusterName)
		if err != nil {
			return err
		}
		clusterName = cluster.Name
	}
	var going []string
	var staying []kubeContext
	for _, c := range p.config.Contexts {
		isMeant := clusterName == "" || c.Context.Cluster == clusterName
		switch {
		case c.Context.User != p.user: // not ours
		case isMeant && c.Name == p.user+"@"+c.Context.Cluster:
			going = append(going, c.Name)
		case isMeant:
			p.Notef("Your context %s still names the user %s.", c.Name, p.user)
		default:
			staying = append(staying, c)
		}
	}
	if slices.Contains(going, p.config.CurrentContext) {
		p.Notef("That was the current context. Choose another with: kubectl config use-context")
	}
	p.disallow(staying)
	for _, file := range p.config.files {
		// Undo takes the keys from the last, and setup puts each new entry first.
		var keys []setup.Key
		if staying == nil && find(file.Users, p.user) != nil {
			keys = append(keys, p.key(p.userItem()))
		}
		for _, c := range slices.Backward(file.Contexts) {
			if slices.Contains(going, c.Name) && c.Context.User == p.user {
				keys = append(keys, p.key(item{list: "contexts", name: c.Name}))
			}
		}
		if err := p.Edit(kubeFile(file.path), keys...); err != nil {
			return err
		}
	}
	return nil
}

// disallow withdraws the addresses that setup added, but for those of the contexts that stay.
func (p *planner) disallow(staying []kubeContext) {
	var needed []string
	for _, c := range staying {
		if cluster := find(p.config.Clusters, c.Context.Cluster); cluster != nil {
			server, _ := serverOf(cluster)
			needed = append(needed, server.String())
		}
	}
	for _, address := range p.Profile.AddedBy("kubectl") {
		if server, err := weburl.Pasted(address).Location(); err == nil && !slices.Contains(needed, server.String()) {
			p.Disallow("kubectl", server)
		}
	}
}
