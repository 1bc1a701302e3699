using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The memory of one system: its solver, and matrices laid out like Z.</summary>
internal sealed class Workspace(BlockSolver solver, int order)
{
    private double[] _border = [];
    private double[] _work = [];

    public BlockSolver Solver => solver;

    public SparseCholesky Factor => (SparseCholesky)solver;

    /// <summary>Made once, since a weak reference costs as much as a small factorization.</summary>
    public WeakReference<Workspace> Weakly => field ??= new(this);

    public Matrix Border(int rows) => Part(ref _border, 0, 1, rows);

    /// <summary>One of two matrices, which may hold anything.</summary>
    public Matrix Work(int index, int rows) => Part(ref _work, index, 2, rows);

    private Matrix Part(ref double[] storage, int index, int count, int rows)
    {
        var size = checked(rows * order);
        if (storage.Length < (long)count * size)
            storage = new Matrix(size, count).Data;
        return new Matrix(storage, index * size, rows, order);
    }
}

/// <summary>
/// Passes workspaces from one system to the next, since fresh memory costs as much as a factorization of a sparse design.
/// They are held weakly, so a model that is kept does not keep them. Threads may share it.
/// </summary>
internal sealed class Workspaces
{
    private readonly Stack<WeakReference<Workspace>> _spare = new();

    public Workspace Take(Problem problem)
    {
        lock (_spare)
        {
            while (_spare.TryPop(out var held))
            {
                if (held.TryGetTarget(out var workspace))
                    return workspace;
            }
        }

        var (bytes, core) = (problem.Bytes(), problem.Pattern.Core.Size);
        var couldIterate = problem is { Structured: null, IsReweighted: false, Products.Random.HasRelations: false } && 16.0 * core > bytes;
        Limits.CheckMemory(bytes, core, "The Cholesky factor", couldIterate
            ? "Fit it with --algorithm iterative, which needs no factor and reports its Monte Carlo error."
            : null);
        return new Workspace(new SparseCholesky(problem.Pattern), problem.Pattern.Matrix.Order);
    }

    public void Return(Workspace workspace)
    {
        if (workspace.Solver is not SparseCholesky)
            return;
        lock (_spare)
            _spare.Push(workspace.Weakly);
    }
}
