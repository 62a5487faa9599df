using System.Globalization;
using CsCheck;

namespace PatchDelta.Tests;

/// <summary>Runs a property on the same cases every time. PATCHDELTA_PROPERTY_SCALE multiplies their number.</summary>
internal static class Seeded
{
    public static readonly int Scale = int.Parse(
        Environment.GetEnvironmentVariable("PATCHDELTA_PROPERTY_SCALE") ?? "1",
        CultureInfo.InvariantCulture
    );

    public static void Check<T>(Gen<T> cases, int count, Action<T> property) =>
        CheckAsync(cases, count, value =>
            {
                property(value);
                return Task.CompletedTask;
            })
            .GetAwaiter()
            .GetResult();

    // CsCheck's own seed fixes only the first case, so the cases are drawn here, and it is called to shrink one that fails.
    public static async Task CheckAsync<T>(Gen<T> cases, int count, Func<T, Task> property)
    {
        var random = new PCG(1, 20261220);
        for (var i = 0; i < count * Scale; i++)
        {
            var seed = random.ToString();
            var value = cases.Generate(random, null, out _);
            try
            {
                await property(value);
            }
            catch (Exception)
            {
                await cases.SampleAsync(property, seed: seed, iter: 2000, threads: 1);
                throw;
            }
        }
    }
}
