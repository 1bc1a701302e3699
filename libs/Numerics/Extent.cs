namespace Varcomp.Numerics;

/// <summary>
/// A short length as a type. A sparse loop that takes one is compiled for each, so that its work on a column of a few entries
/// is a few instructions with no loop around them. The arithmetic is the same for all.
/// </summary>
internal interface IExtent
{
    static abstract int Of(int length);
}

/// <summary>Work that is compiled for each extent.</summary>
internal interface IShortWork
{
    void Run<TExtent>()
        where TExtent : struct, IExtent;
}

internal static class Extent
{
    public static void Run<TWork>(int length, TWork work)
        where TWork : struct, IShortWork
    {
        switch (length)
        {
            case 1: work.Run<One>(); break;
            case 2: work.Run<Two>(); break;
            case 3: work.Run<Three>(); break;
            case 4: work.Run<Four>(); break;
            case 5: work.Run<Five>(); break;
            default: work.Run<Any>(); break;
        }
    }

    public readonly struct One : IExtent
    {
        public static int Of(int length) => 1;
    }

    public readonly struct Two : IExtent
    {
        public static int Of(int length) => 2;
    }

    public readonly struct Three : IExtent
    {
        public static int Of(int length) => 3;
    }

    public readonly struct Four : IExtent
    {
        public static int Of(int length) => 4;
    }

    public readonly struct Five : IExtent
    {
        public static int Of(int length) => 5;
    }

    public readonly struct Any : IExtent
    {
        public static int Of(int length) => length;
    }
}
