namespace Varcomp.Tables.Input;

internal enum FileFormat
{
    Text,
    Xlsx,
    Xls,
    Parquet,
    ArrowFile,
    ArrowStream,
    SasTransport,
}

/// <summary>Tells file formats by their first bytes.</summary>
internal static class FileSignature
{
    public static bool IsGzip(ReadOnlySpan<byte> head) => head is [0x1F, 0x8B, ..];

    // The second is a frame to skip, with which pzstd starts.
    public static bool IsZstd(ReadOnlySpan<byte> head) =>
        head is [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..];

    public static FileFormat Identify(ReadOnlySpan<byte> head) => head switch
    {
        [0x50, 0x4B, 3, 4, ..] => FileFormat.Xlsx,
        [0xD0, 0xCF, 0x11, 0xE0, ..] => FileFormat.Xls,
        [0x50, 0x41, 0x52, 0x31, 0x15, ..] => FileFormat.Parquet,
        [0x41, 0x52, 0x52, 0x4F, 0x57, 0x31, 0, ..] => FileFormat.ArrowFile,
        [0xFF, 0xFF, 0xFF, 0xFF, ..] => FileFormat.ArrowStream,
        _ when head.StartsWith("HEADER RECORD*******LIB"u8) => FileFormat.SasTransport,
        _ => FileFormat.Text,
    };

    public static string Describe(FileFormat format) => format switch
    {
        FileFormat.Xlsx or FileFormat.Xls => "an Excel workbook",
        FileFormat.Parquet => "a Parquet file",
        FileFormat.ArrowFile or FileFormat.ArrowStream => "an Arrow file",
        FileFormat.SasTransport => "a SAS transport file",
        _ => "delimited text",
    };

    /// <summary>What to call a format that is not delimited text; null if the bytes could be text.</summary>
    public static string? Describe(ReadOnlySpan<byte> head) => head switch
    {
        _ when Identify(head) is not FileFormat.Text and var format => Describe(format),
        _ when OfStatisticsProgram(head) is var (name, _) => name,
        [0x46, 0x45, 0x41, 0x31, 0, ..] => "a Feather file of version 1",
        [0x50, 0x41, 0x52, 0x45, ..] when head.Contains((byte)0) => "an encrypted Parquet file",
        _ when IsGzip(head) || IsZstd(head) => "compressed twice",
        [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, ..] => "compressed with bzip2",
        [0xFD, 0x37, 0x7A, 0x58, 0x5A, ..] => "compressed with xz",
        _ when head.StartsWith("%PDF-"u8) => "a PDF document",
        _ when head.StartsWith("<?xml"u8) => "an XML document",
        _ when head.StartsWith("<!DOCTYPE"u8) || head.StartsWith("<!doctype"u8) || head.StartsWith("<html"u8) => "a web page",
        _ when head.StartsWith("{\""u8) || head.StartsWith("[{"u8) => "JSON",
        [(byte)'[' or (byte)'{', (byte)'\n' or (byte)'\r', ..] => "JSON",
        _ => null,
    };

    /// <summary>What to do with a format that cannot be read.</summary>
    public static string Remedy(ReadOnlySpan<byte> head) =>
        OfStatisticsProgram(head) is var (_, remedy) ? remedy : "Save the table as CSV.";

    private static (string Name, string Remedy)? OfStatisticsProgram(ReadOnlySpan<byte> head) => head switch
    {
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xC2, 0xEA, 0x81, 0x60, ..] =>
            ("a SAS data set (.sas7bdat)", $"Export it from SAS as a transport file (.xpt) or CSV, or {InR("haven::read_sas(FILE)")}"),
        _ when head.StartsWith("**COMPRESSED**"u8) =>
            ("a SAS file written by PROC CPORT", "Restore it with PROC CIMPORT, then export it with the XPORT engine or as CSV."),
        [(byte)'$', (byte)'F', (byte)'L', (byte)'2' or (byte)'3', ..] =>
            ("an SPSS file (.sav)", $"Save it from SPSS as CSV, or {InR("haven::as_factor(haven::read_sav(FILE))")}"),
        _ when head.StartsWith("<stata_dta>"u8) || head is [>= 105 and <= 115, 1 or 2, 1, 0, ..] =>
            ("a Stata file (.dta)", $"Use `export delimited` in Stata, or {InR("haven::as_factor(haven::read_dta(FILE))")}"),
        [(byte)'X', (byte)'\n', 0, 0, 0, 2 or 3, ..] => ("an R object (.rds)", $"Convert it {InR("readRDS(FILE)")}"),
        [(byte)'R', (byte)'D', (byte)'X' or (byte)'A', (byte)'2' or (byte)'3', (byte)'\n', (byte)'X' or (byte)'A', (byte)'\n', ..] =>
            ("an R workspace (.RData)", $"Convert its first table {InR("get(load(FILE)[1])")}"),
        _ => null,
    };

    private static string InR(string table) => $"in R: write.csv({table}, \"table.csv\", row.names = FALSE)";
}
