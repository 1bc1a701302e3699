namespace Varcomp.Tables;

/// <summary>How to read a date such as 03/02/25.</summary>
public enum DateOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}
