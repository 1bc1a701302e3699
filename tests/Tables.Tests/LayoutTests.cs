using static Varcomp.Tables.Tests.Csv;

namespace Varcomp.Tables.Tests;

public class LayoutTests
{
    [Theory]
    [InlineData("y,x,g\n1.5,10,a\n-2.25,20,b", "")]
    [InlineData("y,x,g\r1.5,10,a\r\n-2.25,20,b\n\n\u001A", "")]
    [InlineData("y;x;g\n1,5;10;a\n-2,25;20;b\n", "SEPARATOR DECIMAL_COMMA")]
    [InlineData("y\tx\tg\n1.5\t10\ta\n-2.25\t20\tb\n", "SEPARATOR")]
    [InlineData("y|x|g\n1.5|10|a\n-2.25|20|b\n", "SEPARATOR")]
    [InlineData("y,x,g\n\"1,5\",10,a\n\"-2,25\",20,b\n", "DECIMAL_COMMA")]
    [InlineData("sep=;\ny;x;g\n1.5;10;a\n-2.25;20;b\n", "SEPARATOR")]
    [InlineData(" y , x , \"g\" \n 1.5 , 10 , \"a\" \n\u00A0-2.25 , 20 , b\u00A0\n", "")]
    [InlineData("y,x,g,\n1.5,10,a,\n,,,\n  \n-2.25,20,b\n\"\",\"\",\"\"\n", "")]
    [InlineData("y,x,g\n1.5,10,a,\n-2.25,20,b,\n", "EXTRA_EMPTY_FIELDS")]
    [InlineData("\"\",\"y\",\"x\",\"g\"\n\"1\",\"1.5\",\"10\",\"a\"\n\"2\",\"-2.25\",\"20\",\"b\"\n", "")]
    [InlineData("\"y\" \"x\" \"g\"\n\"1\" 1.5 10 \"a\"\n\"2\" -2.25 20 \"b\"\n", "SEPARATOR ROW_NAMES")]
    [InlineData("y x g\n1 1.5 10 a\n2 -2.25 20 b\n", "SEPARATOR ROW_NAMES")]
    [InlineData("\"y\" \"x\" \"g\"\n\"1\" 1,5 10 \"a\"\n\"2\" -2,25 20 \"b\"\n", "SEPARATOR ROW_NAMES DECIMAL_COMMA")]
    [InlineData("     y   x g\r\n   1.5  10 a  \r\n\r\n -2.25  20 b", "SEPARATOR")]
    [InlineData("A study\ny      x   g  note\n1,5    10  a  \"p  q\"\n-2,25  20  b  5\"\n", "SEPARATOR TITLE_SKIPPED DECIMAL_COMMA")]
    [InlineData("y h x g\n1.5  10 a\n-2.25 p 20 b\n", "SEPARATOR")]
    [InlineData("y,,x,g\n1.5,p,10,a\n-2.25,q,20,b\n", "")]
    [InlineData("y,x,g,tags\n1.5,10,a,p;q\n-2.25,20,b,r;s\n", "")]
    [InlineData("y;x;g;size, mm\n1.5;10;a;p, q\n-2.25;20;b;r, s\n", "SEPARATOR")]
    [InlineData("Study,,\n,,\ny,x,g\n1.5,10,a\n-2.25,20,b\n", "TITLE_SKIPPED")]
    [InlineData("\"Dose\" study\nRows,2\ny,x,g\n1.5,10,a\n-2.25,20,b\n", "TITLE_SKIPPED")]
    [InlineData("Exported by,Ann,today\n\ny,x,g\n1.5,10,a\n-2.25,20,b\n", "TITLE_SKIPPED")]
    [InlineData("Measured,,Design\ny,x,g\n1.5,10,a\n-2.25,20,b\n", "TITLE_SKIPPED")]
    [InlineData("Study, 2020\ny;x;g\n1,5;10;a\n-2,25;20;b\n", "SEPARATOR TITLE_SKIPPED DECIMAL_COMMA")]
    public void A_table_reads_the_same_however_it_is_laid_out(string text, string notes)
    {
        foreach (var options in new[] { null, Using("y", ColumnUse.Values) })
        {
            var table = Read(text, options);
            Assert.Equal([1.5, -2.25], table.NumbersOf("y"));
            Assert.Equal(notes, string.Join(' ', table.NoteCodes()));
        }

        Assert.Equal([10, 20], Read(text).NumbersOf("x"));
        Assert.Equal("a b", string.Join(' ', Read(text).TextOf("g")));
    }

    [Fact]
    public void A_wanted_name_picks_the_header_among_full_lines() =>
        Assert.Equal([1, 2], Read("first,second\ny,g\n1,a\n2,b\n", Using("y", ColumnUse.Values)).NumbersOf("y"));

    [Fact]
    public void A_row_of_data_is_never_taken_for_the_header()
    {
        Assert.Equal(3, Read("y,g\nlow,a\n\n1,b\n2,c\n", Using("g", ColumnUse.Labels)).RowCount);
        Assert.Equal(3, Read("id,8,10\na,1,2\nb,3,4\nc,5,6\n").RowCount);
        Assert.Equal(3, Read("g,h\na,b\n\nc,d\ne,f\n").RowCount);
    }

    [Fact]
    public void A_header_may_leave_half_its_columns_unnamed()
    {
        var table = Read(",lot,,note\n1,a,1.1,aa\n2,b,2.1,bb\n3,c,3.1,cc\n");
        Assert.Equal((3, ",lot,,note"), (table.RowCount, string.Join(',', table.ColumnNames)));
    }

    [Fact]
    public void Aligned_columns_are_read_beyond_the_first_block()
    {
        var table = Read("     y  g\n"
            + string.Concat(Enumerable.Range(0, 120_000).Select(row => $"{row,6}  {(row % 2 == 0 ? "a " : "bb")}\n")));
        Assert.Equal(Enumerable.Range(0, 120_000).Select(row => (double)row), table.NumbersOf("y"));
        Assert.Equal(["a", "bb"], table["g"].Labels().Labels);
    }

    [Fact]
    public void A_single_column_may_have_spaces() => Assert.Equal([1234, 2345], Read("y\n1 234\n2 345\n").NumbersOf("y"));

    [Fact]
    public void A_single_column_may_have_decimal_commas() => Assert.Equal([1.5, 2, 3.25], Read("y\n1,5\n2\n3,25\n").NumbersOf("y"));

    [Fact]
    public void Flags_override_inference()
    {
        Assert.Equal([3], Read("a:b\nc:d\n2:3\n", new ReadOptions { Separator = ':', Skip = 1 }).NumbersOf("d"));
        Assert.Equal([2], Read("8,10\n1,2\n", new ReadOptions { Skip = 0 }).NumbersOf("10"));
    }

    [Fact]
    public void Quotes_hold_separators_line_ends_and_quotes() => Assert.Equal(
        "a,b|say \"hi\"|5\" disk|c\nd",
        string.Join('|', Read("y,g\n1,\"a,b\"\n2,\"say \"\"hi\"\"\"\n3,5\" disk\n4,\"c\r\nd\"\n").TextOf("g")));

    [Fact]
    public void Stray_quotes_that_pair_up_get_a_warning() =>
        Assert.Equal(["QUOTE_SPANS_ROWS"], Read("y,g\n1,a\n2,\"\n3,\"\n4,b\n").NoteCodes());

    [Theory]
    [InlineData("", "data.csv is empty")]
    [InlineData("\uFEFF \n,,\n", "data.csv is empty")]
    [InlineData("y,g\n\n", "no rows", "'y,g'")]
    [InlineData("1,2\n3,4\n", "line 1", "--skip 0")]
    [InlineData("y,g\n1,a\n2,b,7\n3,c\n", "line 3", "3 fields", "'2,b,7'")]
    [InlineData("y,g\n1,a\n2,b\n3\n", "line 4", "1 field ")]
    [InlineData("id,y\n1,62,8\n2,60,1\n", "line 2", "3 fields")]
    [InlineData("y,g\n1,a\n2,\"b\n3,c\n", "line 3", "column 'g'", "not closed")]
    [InlineData("y,g\n1,\"a\n2,\"b\"\n", "line 2", "column 'g'", "not closed")]
    [InlineData("y,g\n1,\"a\"b\n", "line 2", "after its closing quote")]
    [InlineData("y,\"g\n1,a\n", "line 1", "column 2", "not closed")]
    public void A_broken_table_is_refused_with_its_cause(string text, params string[] mentions) =>
        AssertRefused(() => Read(text), mentions);

    [Fact]
    public void Unusable_flags_are_named()
    {
        const string Text = "y\n1\n";
        AssertRefused(() => Read(Text, new ReadOptions { Separator = '"' }), "--separator");
        AssertRefused(() => Read(Text, new ReadOptions { Decimal = ';' }), "--decimal");
        AssertRefused(() => Read(Text, new ReadOptions { Skip = -1 }), "--skip");
        AssertRefused(() => Read(Text, new ReadOptions { Skip = 5 }), "--skip");
        AssertRefused(() => Read(Text, new ReadOptions { Encoding = "runes" }), "--encoding", "'runes'");
    }
}
