package kubectl

import (
	"slices"

	"github.com/c1cred/c1cred/internal/caller/setup"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

// undo removes our contexts for one cluster, or for all. The user goes with the last.
func (k *planner) undo(clusterName string) error {
	if clusterName != "" && find(k.config.Contexts, k.user+"@"+clusterName) == nil { // the cluster itself may be gone
		cluster, _, err := k.config.choose(clusterName)
		if err != nil {
			return err
		}
		clusterName = cluster.Name
	}
	var going []string
	var staying []kubeContext
	for _, c := range k.config.Contexts {
		isMeant := clusterName == "" || c.Context.Cluster == clusterName
		switch {
		case c.Context.User != k.user:
		case isMeant && c.Name == k.user+"@"+c.Context.Cluster:
			going = append(going, c.Name)
		case isMeant:
			k.Notef("Your context %s still names the user %s.", c.Name, k.user)
		default:
			staying = append(staying, c)
		}
	}
	if slices.Contains(going, k.config.CurrentContext) {
		k.Notef("That was the current context. Choose another with: kubectl config use-context")
	}
	k.disallow(staying)
	for _, file := range k.config.files {
		// Undo takes the keys from the last, and setup puts each new entry first.
		var keys []setup.Key
		if staying == nil && find(file.Users, k.user) != nil {
			keys = append(keys, k.key(k.userItem()))
		}
		for _, c := range slices.Backward(file.Contexts) {
			if slices.Contains(going, c.Name) && c.Context.User == k.user {
				keys = append(keys, k.key(item{list: "contexts", name: c.Name}))
			}
		}
		if err := k.Edit(kubeFile(file.path), keys...); err != nil {
			return err
		}
	}
	return nil
}

// disallow withdraws the addresses that setup added, but for those of the contexts that stay.
func (k *planner) disallow(staying []kubeContext) {
	var needed []string
	for _, c := range staying {
		if cluster := find(k.config.Clusters, c.Context.Cluster); cluster != nil {
			server, _ := serverOf(cluster)
			needed = append(needed, server.String())
		}
	}
	for _, address := range k.Profile.AddedBy("kubectl") {
		if server, err := weburl.Pasted(address).Location(); err == nil && !slices.Contains(needed, server.String()) {
			k.Allow("kubectl", server)
		}
	}
}
