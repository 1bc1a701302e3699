using System.Text;

namespace Varcomp.Models.Tests;

/// <summary>Conditions, dates and the order of levels.</summary>
public class SheetTests
{
    private const string Sheet = """
        id,lot,rep,y,date,done,note
        1,A,1,1.5,30/01/2025,TRUE,
        2,A,2,<LOD,02/02/2025,FALSE,redo
        3,A,Mean,#DIV/0!,,,
        4,B,1,3,13/02/2025,TRUE,NA
        5,007,2,,01/03/2025,TRUE,ok
        """;

    [Theory]
    [InlineData("rep != \"Mean\"", "1245")]
    [InlineData("rep != 'Mean' & !(lot == 'B')", "125")]
    [InlineData("rep == 1 | lot %in% c('007', 'C')", "145")]
    [InlineData("!rep %in% 1:2", "3")]
    [InlineData("rep != 2", "134")]
    [InlineData("y > 1", "14")]
    [InlineData("!(y > 2)", "1")]
    [InlineData("y > 2 | id == 2", "24")]
    [InlineData("y >= mean(y)", "4")]
    [InlineData("note != 'redo'", "1345")]
    [InlineData("note == ''", "134")]
    [InlineData("is.na(y)", "5")]
    [InlineData("done", "145")]
    [InlineData("done == F", "2")]
    [InlineData("date >= '2025-02-02' & days(date) < 20", "24")]
    [InlineData("grepl('^m', rep, ignore.case = T)", "3")]
    [InlineData("rep == id", "12")]
    public void A_condition_keeps_the_rows_that_meet_it(string condition, string ids) =>
        Assert.Equal(ids, string.Concat(Read(Sheet, new() { Where = Condition.Parse(condition) })["id"].Numbers().ToArray()));

    [Theory]
    [InlineData("rep = 'Mean'", "position 5", "write ==")]
    [InlineData("rep != Mean", "no column 'Mean'", "quotes")]
    [InlineData("y + 1", "must test a column")]
    [InlineData("lot > 'A'", "only numbers")]
    [InlineData("note > 1", "line 3", "'redo' is not a number")]
    [InlineData("lot == 'a'", "No row")]
    [InlineData("grepl('(', lot)", "pattern")]
    public void A_bad_condition_is_refused_with_its_cause(string condition, params string[] words) =>
        Near.Refuses(() => Read(Sheet, new() { Where = Condition.Parse(condition) }), words);

    [Fact]
    public void Only_the_rows_kept_are_judged_and_they_keep_their_lines()
    {
        var uses = new ModelSpecification("y ~ rep + (1 | lot)").ColumnUses();
        var table = Read(Sheet, new() { Columns = uses, Where = Condition.Parse("y > 0") });

        Assert.Equal([1.5, 3], table["y"].Numbers().ToArray());
        Assert.Equal("line 5", table.Locate(1));
        Assert.Contains("left out 3 of 5 rows. In 3 of them, first on line 3", Assert.Single(table.Notes).Message,
            StringComparison.Ordinal);
        Near.Refuses(() => Read(Sheet, new() { Where = Condition.Parse("id != 2") })["y"].Numbers(), "line 4", "#DIV/0!");
    }

    [Fact]
    public void A_sheet_with_every_remedy_gives_the_tidy_tables_fit()
    {
        var pastes = Data.Example("pastes");
        var (strength, batch) = (pastes["strength"].Numbers().ToArray(), pastes["batch"].Labels());
        var lines = Enumerable.Range(0, 30).Select(cask => (cask % 3 == 0 ? batch.Labels[batch.Codes.Span[2 * cask]] : "")
            + FormattableString.Invariant($",{cask % 3},{strength[2 * cask]},{strength[(2 * cask) + 1]}\n")
            + (cask % 3 == 2 ? ",Mean,60,n.d.\n" : ""));
        var options = new ReadOptions { FillDown = ["batch"], Stack = ["assay?"], Where = Condition.Parse("cask != 'Mean'") };
        var fit = Read("batch,cask,assay1,assay2\n" + string.Concat(lines), options).Fit("value ~ (1 | batch / cask)");

        Near.Equal(pastes.Fit("strength ~ (1 | batch / cask)").Variances(), fit.Variances());
        Assert.DoesNotContain(fit.Model.Design.Findings, finding => finding.Severity == Severity.Warning);
    }

    [Theory]
    [InlineData("days(date)", "dd/MM/yyyy", "Days")]
    [InlineData("days(date)", "yyyyMMdd", "Days")]
    [InlineData("as.numeric(date)", "MMM-d-yyyy", "I(Days + 20125)")]
    [InlineData("scale(date)", "yyyy-MM-dd", "scale(Days)")]
    [InlineData("poly(days(as.Date(date)), 2)", "M/d/yy", "poly(Days, 2)")]
    [InlineData("factor(date)", "d/M/yyyy", "factor(Days)")]
    public void Dates_count_as_their_days(string term, string format, string plain)
    {
        var (dated, counted) =
            (Dated(format).Fit($"Reaction ~ {term} + (1 | Subject)"), Dated(format).Fit($"Reaction ~ {plain} + (1 | Subject)"));

        Near.Equal(Coefficients(counted), Coefficients(dated));
        Assert.Empty(dated.Model.Design.Findings);
    }

    [Fact]
    public void A_saved_model_remembers_the_first_date_and_the_order_of_day_and_month()
    {
        var fit = Dated("dd/MM/yyyy").Fit("Reaction ~ days(date)");
        using var file = new MemoryStream();
        new SavedModel(fit.Model, fit.Estimates).Save(file);
        file.Position = 0;
        var (model, estimates) = SavedModel.Load(file);

        var predicted = new Predictor(model, estimates).Predict(Data.Csv("date 02/03/2025"));
        Near.Equal(Coefficients(fit)[0] + (24 * Coefficients(fit)[1]), predicted.Rows[0].Value);
    }

    [Theory]
    [InlineData("dd/MM/yyyy")]
    [InlineData("yyyyMMdd")]
    public void Means_hold_a_date_at_its_mean_or_where_they_are_asked_to(string format)
    {
        var (dated, counted) = (Inference("days(date)"), Inference("Days"));
        Near.Equal(Means(counted, new()), Means(dated, new()));
        Near.Equal(Means(counted, At("Days", "7")), Means(dated, At("date", "2025-02-13")));
        Near.Refuses(() => Means(dated, At("date", "7")), "needs dates");

        FixedEffectInference Inference(string time) => new(Dated(format).Fit($"Reaction ~ I({time}^2) + factor(Subject)"));

        static MeansOptions At(string column, string value) =>
            new() { At = new Dictionary<string, IReadOnlyList<string>> { [column] = [value] } };

        static double[] Means(FixedEffectInference inference, MeansOptions options) =>
            [.. inference.Means("Subject", options).Means.Select(mean => mean.Estimate!.Value)];
    }

    [Fact]
    public void Dates_in_doubt_or_in_error_are_refused_and_a_bare_date_is_warned_of()
    {
        const string Few = "y,date\n1,01/02/2025\n2,03/02/2025\n4,02/03/2025\n3,01/02/2025\n";
        Near.Refuses(() => Read(Few).Fit("y ~ days(date)"), "line 2", "--date-order");
        Near.Refuses(() => Read(Few + "5,31/02/2025\n6,14/02/2025").Fit("y ~ days(date)"), "line 6", "'31/02/2025' is not a date");
        Near.Refuses(() => Read(Few + "5,14/02/2025", new() { DateOrder = DateOrder.MonthFirst }).Fit("y ~ days(date)"), "line 6");
        Near.Refuses(() => Read(Few).Fit("y ~ days(y)"), "is a number");

        var design = Read(Few, new() { DateOrder = DateOrder.DayFirst }).Design("y ~ date");
        Assert.Equal(["(Intercept)", "date03/02/2025", "date02/03/2025"], design.Data.Fixed.Columns);
        Assert.Equal("DATES_AS_FACTOR", Assert.Single(design.Design.Findings).Code);
    }

    [Fact]
    public void Levels_take_the_stated_order()
    {
        var table = Data.Csv("y,dose 1,0.5 2,10 4,2 3,0.50 5,10");
        PreparedModel With(params string[] levels) => PreparedModel.Create(
            table, new ModelSpecification("y ~ dose") { Levels = new Dictionary<string, IReadOnlyList<string>> { ["dose"] = levels } });

        Assert.Equal(["(Intercept)", "dose0.5", "dose2"], With("10", "7", "0.50", "2").Data.Fixed.Columns);
        Near.Refuses(() => With("10", "2"), "--levels leaves out '0.5'");
    }

    private static Table Read(string text, ReadOptions? options = null) =>
        TableReader.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "sheet.csv", options);

    private static double[] Coefficients(FittedModel fit) =>
        [.. new FixedEffectInference(fit).Coefficients().Select(one => one.Estimate.Value)];

    // Day 0 is 6 February 2025, which is day 20,125 since 1970.
    private static Table Dated(string format)
    {
        var sleep = Data.Example("sleepstudy");
        var dates = sleep["Days"].Numbers().ToArray()
            .Select(day => new DateTime(2025, 2, 6).AddDays(day).ToString(format, System.Globalization.CultureInfo.InvariantCulture));
        return new Table(sleep["Reaction"], sleep["Days"], sleep["Subject"], Data.Csv($"date {string.Join(' ', dates)}")["date"]);
    }
}
