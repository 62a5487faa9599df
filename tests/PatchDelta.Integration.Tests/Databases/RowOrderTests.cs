using System.Collections;

namespace PatchDelta.Tests;

/// <summary>The order in which several rows' turns are taken. No request shows it, so the type is reached by name.</summary>
[RunsOnce("It starts no app.")]
public class RowOrderTests
{
    private static readonly Type RowId = StoreType("RowId");
    private static readonly IComparer Order = (IComparer)RowId.GetProperty("Order").GetValue(null);

    [Fact]
    public void Rows_have_one_order_with_numbers_by_value_and_letter_case_last()
    {
        object[] ascending =
        [
            Row("a", "t", -1),
            Row("a", "t", 2L),
            Row("a", "t", 2, 1),
            Row("a", "t", new Number(10)),
            Row("a", "t", Guid.Empty),
            Row("a", "t", "A", 1),
            Row("a", "t", "a", 1),
            Row("a", "t", "A", 2),
            Row("a", "t", "B"),
            Row("a", "u", 1),
            Row("b", "t", 1),
        ];

        for (var i = 0; i < ascending.Length; i++)
        {
            for (var j = 0; j < ascending.Length; j++)
            {
                Assert.Equal(Math.Sign(i - j), Math.Sign(Order.Compare(ascending[i], ascending[j])));
                Assert.Equal(i == j, ascending[i].Equals(ascending[j]));
            }
        }
    }

    [Fact]
    public void A_key_is_one_row_whichever_type_holds_it()
    {
        HashSet<object> numbers = [Row("a", "t", -7), Row("a", "t", -7L), Row("a", "t", new Number(-7))];
        HashSet<object> bytes = [Row("a", "t", new byte[] { 1 }), Row("a", "t", new byte[] { 1 })];

        Assert.Single(numbers);
        Assert.Single(bytes);
    }

    private static Type StoreType(string name) =>
        typeof(PatchDeltaOptions).Assembly.GetType($"PatchDelta.AspNetCore.Stores.{name}", throwOnError: true);

    private static object Row(string database, string table, params object[] key)
    {
        var noScope = Array.CreateInstance(StoreType("ScopeValue"), 0);
        return Activator.CreateInstance(
            RowId,
            database,
            table,
            Activator.CreateInstance(StoreType("EntityAddress"), key, noScope)
        );
    }

    private readonly record struct Number(int Value);
}
