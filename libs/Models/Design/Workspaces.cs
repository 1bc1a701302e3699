using Varcomp.Numerics;

namespace Varcomp.Models.Design;

/// <summary>The memory of one system: its factor, and matrices laid out like Z.</summary>
internal sealed class Workspace(SparsePattern pattern)
{
    private double[] _border = [];
    private double[] _work = [];

    public SparseCholesky Factor { get; } = new(pattern);

    public Matrix Border(int rows) => Part(ref _border, 0, 1, rows);

    /// <summary>One of two matrices, which may hold anything.</summary>
    public Matrix Work(int index, int rows) => Part(ref _work, index, 2, rows);

    private Matrix Part(ref double[] storage, int index, int count, int rows)
    {
        var size = checked(rows * pattern.Matrix.Order);
        if (storage.Length < (long)count * size)
            storage = new Matrix(size, count).Data;
        return new Matrix(storage, index * size, rows, pattern.Matrix.Order);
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

        Limits.CheckMemory(problem.Bytes(), problem.Pattern.Core.Size, "The Cholesky factor");
        return new Workspace(problem.Pattern);
    }

    public void Return(Workspace workspace)
    {
        lock (_spare)
            _spare.Push(new(workspace));
    }
}
