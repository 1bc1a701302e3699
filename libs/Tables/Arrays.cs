using Varcomp.Numerics;

namespace Varcomp.Tables;

/// <summary>Grows the arrays that hold columns.</summary>
internal static class Arrays
{
    /// <summary>Makes room for the items needed, keeping those used. New room may hold anything.</summary>
    public static void Reserve<T>(ref T[] items, int used, int needed, int capacity)
    {
        if (needed <= items.Length)
            return;
        var larger = HugePages.Advise(GC.AllocateUninitializedArray<T>(capacity));
        Array.Copy(items, larger, used);
        items = larger;
    }
}
