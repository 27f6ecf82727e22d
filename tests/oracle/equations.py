"""A graph's constraints and stationarity, as equations in the natural parameters of its beliefs."""

from functools import cache, reduce
from itertools import combinations, product

import numpy as np
from scipy.linalg import block_diag, helmert


class Equations:
    """Each region has features: products of contrasts, one for each variable of a set that it covers.

    A belief is the exponential of a sum of features, which makes an inner one that of greatest entropy.
    The gradient of its entropy in the features' means is minus the parameters. So at a fixed point the
    means agree along each link (equation 4), and no direction that keeps them so changes equation 6.
    """

    def __init__(self, graph):
        self.scopes = {name: list(map(str, scope)) for name, scope in graph.get("factors", {}).items()}
        self.links = sorted({(str(parent), str(child)) for parent, child in graph.get("links", [])})
        self.cliques, self.axes, self.homes = {}, {}, {}
        for region in graph["regions"]:
            id, factors = str(region["id"]), list(map(str, region.get("factors", [])))
            self.cliques[id] = [sorted(map(str, clique)) for clique in region["cliques"]]
            self.axes[id] = sorted(set().union(*self.cliques[id], *(self.scopes[name] for name in factors)))
            self.homes.update(dict.fromkeys(factors, id))
        self.states = {v: graph.get("states", {}).get(v, 2) for axes in self.axes.values() for v in axes}
        self.inner = {child for _, child in self.links}
        self.counts = self._counting_numbers()

        names = {id: self._feature_names(id) for id in self.axes}
        self.features = {id: self._features(id, names[id]) for id in self.axes}
        place = {key: n for n, key in enumerate((id, name) for id in names for name in names[id])}
        self.owner = np.array([id for id, _ in place], dtype=str)
        self.weights = np.array([self.counts[id] for id, _ in place], dtype=float)
        ties = np.zeros((len(place), len(place)))
        for parent, child in self.links:
            for name in names[child]:
                pair = [place[parent, name], place[child, name]]
                ties[np.ix_(pair, pair)] += [[1, -1], [-1, 1]]
        values, vectors = np.linalg.eigh(ties)
        self.free, self.tied = vectors[:, values < 1e-9], vectors[:, values >= 1e-9]

    def _counting_numbers(self):
        @cache
        def ancestors(id):
            parents = {parent for parent, child in self.links if child == id}
            return parents.union(*map(ancestors, parents))

        @cache
        def count(id):
            return 1 - sum(map(count, ancestors(id)))

        return {id: count(id) for id in self.axes}

    def _feature_names(self, id):
        wholes = self.cliques[id] if id in self.inner else [self.axes[id]]
        sets = {part for whole in wholes for n in range(len(whole)) for part in combinations(whole, n + 1)}
        return [
            tuple(zip(part, contrasts, strict=True))
            for part in sorted(sets)
            for contrasts in product(*(range(1, self.states[v]) for v in part))
        ]

    def _features(self, id, names):
        """A row for each feature, and a column for each joint state. They are orthonormal at uniform."""
        rows = [
            reduce(np.kron, (_contrasts(self.states[v])[dict(name).get(v, 0)] for v in self.axes[id]))
            for name in names
        ]
        return np.array(rows).reshape(len(names), np.prod(self.shape(id)))

    def shape(self, id):
        return [self.states[variable] for variable in self.axes[id]]

    def log_potential(self, id, tables):
        """The sum of the region's factors, by joint state."""
        total = np.zeros(self.shape(id))
        for name, table in tables.items():
            if self.homes[name] == id:
                scope = self.scopes[name]
                table = np.transpose(table, np.argsort(scope).astype(int))
                total += table.reshape([self.states[v] if v in scope else 1 for v in self.axes[id]])
        return total.ravel()

    def beliefs(self, parameters):
        logs = {id: parameters[self.owner == id] @ rows for id, rows in self.features.items()}
        tables = {id: np.exp(values - values.max()) for id, values in logs.items()}
        return {id: table / table.sum() for id, table in tables.items()}

    def solve(self, tables, start=None):
        """The beliefs that Newton's method reaches from `start` or from uniform ones, or None."""
        potentials = [
            rows @ self.log_potential(id, tables) / rows.shape[1] for id, rows in self.features.items()
        ]
        target = np.concatenate(potentials)
        parameters = np.zeros(len(target)) if start is None else start
        for _ in range(40):
            beliefs = self.beliefs(parameters)
            means = {id: rows @ beliefs[id] for id, rows in self.features.items()}
            residual = np.concatenate(
                [
                    self.free.T @ (self.weights * parameters - target),
                    self.tied.T @ np.concatenate(list(means.values())),
                ]
            )
            if np.abs(residual).max(initial=0) < 1e-13:
                return beliefs
            covariances = [
                (rows * beliefs[id]) @ rows.T - np.outer(means[id], means[id])
                for id, rows in self.features.items()
            ]
            jacobian = np.vstack([self.free.T * self.weights, self.tied.T @ block_diag(*covariances)])
            try:
                step = np.linalg.solve(jacobian, residual)
            except np.linalg.LinAlgError:
                return None
            parameters = parameters - step / max(1, 2 * np.abs(step).max())
        return None

    def marginal(self, beliefs, id, variables):
        axes = self.axes[id]
        table = beliefs[id].reshape(self.shape(id))
        return np.einsum(table, range(len(axes)), [axes.index(variable) for variable in variables])


@cache
def _contrasts(count):
    """The first row is constant."""
    return helmert(count, full=True) * np.sqrt(count)
