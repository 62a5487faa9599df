using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;

namespace PatchDelta.Benchmarks;

public sealed record Change(string Name, object? Old, object? New);

/// <summary>The baselines: typed comparisons into a list of small change objects. They match keys in one letter case only, and throw on a bad value.</summary>
internal static class HandWritten
{
    public static List<Change> Diff(Narrow a, Narrow b)
    {
        var changes = new List<Change>();
        Compare(changes, nameof(a.FirstName), a.FirstName, b.FirstName);
        Compare(changes, nameof(a.LastName), a.LastName, b.LastName);
        Compare(changes, nameof(a.Transactions), a.Transactions, b.Transactions);
        Compare(changes, nameof(a.DateOfBirth), a.DateOfBirth, b.DateOfBirth);
        return changes;
    }

    public static List<Change> Diff(Wide a, Wide b)
    {
        var changes = new List<Change>();
        Compare(changes, nameof(a.FirstName), a.FirstName, b.FirstName);
        Compare(changes, nameof(a.LastName), a.LastName, b.LastName);
        Compare(changes, nameof(a.Transactions), a.Transactions, b.Transactions);
        Compare(changes, nameof(a.DateOfBirth), a.DateOfBirth, b.DateOfBirth);
        Compare(changes, nameof(a.Email), a.Email, b.Email);
        Compare(changes, nameof(a.Phone), a.Phone, b.Phone);
        Compare(changes, nameof(a.Street), a.Street, b.Street);
        Compare(changes, nameof(a.City), a.City, b.City);
        Compare(changes, nameof(a.Zip), a.Zip, b.Zip);
        Compare(changes, nameof(a.Country), a.Country, b.Country);
        Compare(changes, nameof(a.Balance), a.Balance, b.Balance);
        Compare(changes, nameof(a.CreditLimit), a.CreditLimit, b.CreditLimit);
        Compare(changes, nameof(a.IsActive), a.IsActive, b.IsActive);
        Compare(changes, nameof(a.IsVerified), a.IsVerified, b.IsVerified);
        Compare(changes, nameof(a.Visits), a.Visits, b.Visits);
        Compare(changes, nameof(a.Points), a.Points, b.Points);
        Compare(changes, nameof(a.Rating), a.Rating, b.Rating);
        Compare(changes, nameof(a.Referrer), a.Referrer, b.Referrer);
        Compare(changes, nameof(a.ManagerId), a.ManagerId, b.ManagerId);
        Compare(changes, nameof(a.LastSeen), a.LastSeen, b.LastSeen);
        return changes;
    }

    public static List<Change> Diff(Wide a, WideDto sent)
    {
        var changes = new List<Change>();
        Compare(changes, nameof(a.FirstName), a.FirstName, sent.FirstName ?? a.FirstName);
        Compare(changes, nameof(a.LastName), a.LastName, sent.LastName ?? a.LastName);
        Compare(changes, nameof(a.Transactions), a.Transactions, sent.Transactions ?? a.Transactions);
        Compare(changes, nameof(a.DateOfBirth), a.DateOfBirth, sent.DateOfBirth ?? a.DateOfBirth);
        Compare(changes, nameof(a.Email), a.Email, sent.Email ?? a.Email);
        Compare(changes, nameof(a.Phone), a.Phone, sent.Phone ?? a.Phone);
        Compare(changes, nameof(a.Street), a.Street, sent.Street ?? a.Street);
        Compare(changes, nameof(a.City), a.City, sent.City ?? a.City);
        Compare(changes, nameof(a.Zip), a.Zip, sent.Zip ?? a.Zip);
        Compare(changes, nameof(a.Country), a.Country, sent.Country ?? a.Country);
        Compare(changes, nameof(a.Balance), a.Balance, sent.Balance ?? a.Balance);
        Compare(changes, nameof(a.CreditLimit), a.CreditLimit, sent.CreditLimit ?? a.CreditLimit);
        Compare(changes, nameof(a.IsActive), a.IsActive, sent.IsActive ?? a.IsActive);
        Compare(changes, nameof(a.IsVerified), a.IsVerified, sent.IsVerified ?? a.IsVerified);
        Compare(changes, nameof(a.Visits), a.Visits, sent.Visits ?? a.Visits);
        Compare(changes, nameof(a.Points), a.Points, sent.Points ?? a.Points);
        Compare(changes, nameof(a.Rating), a.Rating, sent.Rating ?? a.Rating);
        Compare(changes, nameof(a.Referrer), a.Referrer, sent.Referrer ?? a.Referrer);
        Compare(changes, nameof(a.ManagerId), a.ManagerId, sent.ManagerId ?? a.ManagerId);
        Compare(changes, nameof(a.LastSeen), a.LastSeen, sent.LastSeen ?? a.LastSeen);
        return changes;
    }

    public static List<Change> Diff(Wide a, JObject json)
    {
        var changes = new List<Change>();
        foreach (var (name, value) in json)
        {
            switch (name)
            {
                case "firstName":
                    Compare(changes, nameof(a.FirstName), a.FirstName, (string)value);
                    break;
                case "lastName":
                    Compare(changes, nameof(a.LastName), a.LastName, (string)value);
                    break;
                case "transactions":
                    Compare(changes, nameof(a.Transactions), a.Transactions, (int)value);
                    break;
                case "dateOfBirth":
                    Compare(changes, nameof(a.DateOfBirth), a.DateOfBirth, Date(value));
                    break;
                case "email":
                    Compare(changes, nameof(a.Email), a.Email, (string)value);
                    break;
                case "phone":
                    Compare(changes, nameof(a.Phone), a.Phone, (string)value);
                    break;
                case "street":
                    Compare(changes, nameof(a.Street), a.Street, (string)value);
                    break;
                case "city":
                    Compare(changes, nameof(a.City), a.City, (string)value);
                    break;
                case "zip":
                    Compare(changes, nameof(a.Zip), a.Zip, (string)value);
                    break;
                case "country":
                    Compare(changes, nameof(a.Country), a.Country, (string)value);
                    break;
                case "balance":
                    Compare(changes, nameof(a.Balance), a.Balance, (decimal)value);
                    break;
                case "creditLimit":
                    Compare(changes, nameof(a.CreditLimit), a.CreditLimit, (decimal)value);
                    break;
                case "isActive":
                    Compare(changes, nameof(a.IsActive), a.IsActive, (bool)value);
                    break;
                case "isVerified":
                    Compare(changes, nameof(a.IsVerified), a.IsVerified, (bool)value);
                    break;
                case "visits":
                    Compare(changes, nameof(a.Visits), a.Visits, (int)value);
                    break;
                case "points":
                    Compare(changes, nameof(a.Points), a.Points, (long)value);
                    break;
                case "rating":
                    Compare(changes, nameof(a.Rating), a.Rating, (double)value);
                    break;
                case "referrer":
                    Compare(changes, nameof(a.Referrer), a.Referrer, (Guid)value);
                    break;
                case "managerId":
                    Compare(changes, nameof(a.ManagerId), a.ManagerId, (int?)value);
                    break;
                case "lastSeen":
                    Compare(
                        changes,
                        nameof(a.LastSeen),
                        a.LastSeen,
                        value.Type == JTokenType.Null ? null : Date(value)
                    );
                    break;
            }
        }

        return changes;
    }

    /// <summary>A flat object, straight from the reader.</summary>
    public static JObject Parse(byte[] utf8)
    {
        var reader = new Utf8JsonReader(utf8);
        var json = new JObject();
        reader.Read();
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var name = reader.GetString();
            reader.Read();
            json.Add(
                name,
                reader.TokenType switch
                {
                    JsonTokenType.String => new JValue(reader.GetString()),
                    JsonTokenType.Number => reader.TryGetInt64(out var whole)
                        ? new JValue(whole)
                        : new JValue(reader.GetDecimal()),
                    JsonTokenType.Null => JValue.CreateNull(),
                    _ => new JValue(reader.GetBoolean()),
                }
            );
        }

        return json;
    }

    private static DateTime Date(JToken value) =>
        value is JValue { Value: DateTime parsed }
            ? parsed
            : DateTime.Parse((string)value, CultureInfo.InvariantCulture, DateTimeStyles.RoundtripKind);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Compare(List<Change> changes, string name, string old, string value)
    {
        if (old != value)
        {
            changes.Add(new Change(name, old, value));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Compare<T>(List<Change> changes, string name, T old, T value)
    {
        if (!EqualityComparer<T>.Default.Equals(old, value))
        {
            changes.Add(new Change(name, old, value));
        }
    }
}
