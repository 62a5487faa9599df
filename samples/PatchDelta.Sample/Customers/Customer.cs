using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json.Serialization;
using Newtonsoft.Json.Linq;

namespace PatchDelta.Sample.Customers;

[Table("customers")]
internal sealed class Customer
{
    public int Id { get; init; }

    [Required, StringLength(100)]
    public string FirstName { get; set; } = "";

    [Required, StringLength(100), DeltaObjectAlias("last_name")]
    public string LastName { get; set; } = "";

    [EmailAddress, StringLength(200), DeltaObjectSensitive]
    public string Email { get; set; } = "";

    public bool EmailConfirmed { get; set; }

    [Range(0, int.MaxValue)]
    public int Transactions { get; set; }

    public DateOnly? DateOfBirth { get; set; }

    /// <summary>Three columns.</summary>
    public Address? Address { get; set; }

    [DeltaObjectJson, MaxLength(100)]
    public List<string> Tags { get; set; } = [];

    /// <summary>Whatever a client wants to keep, in one JSON column.</summary>
    [DeltaObjectJson]
    public JObject? Preferences { get; set; }

    [JsonIgnore]
    public string PasswordHash { get; set; } = "";

    [DeltaObjectVersion]
    public int Version { get; init; }
}

[ComplexType]
internal sealed record Address(
    [StringLength(100)] string? Street,
    [StringLength(100)] string? City,
    [StringLength(10)] string? Zip
);
