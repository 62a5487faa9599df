using System.Text.Json.Serialization;
using Microsoft.EntityFrameworkCore;

namespace PatchDelta.Tests.Graphs;

public enum Grade
{
    Junior,
    Senior,
}

/// <summary>An entity with one of each kind of relation, and of each kind of nested object.</summary>
public class Employee
{
    private int _salary;

    public int Id { get; set; }

    public string Name { get; set; } = "";

    public Grade Grade { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }

    public int Salary
    {
        get => _salary;
        set
        {
            Team?.Budget += value - _salary;
            _salary = value;
        }
    }

    public int DeskId { get; set; }

    public virtual Desk? Desk { get; set; }

    public int? LockerId { get; set; }

    public virtual Locker? Locker { get; set; }

    public int TeamId { get; set; }

    public virtual Team? Team { get; set; }

    public int? MentorId { get; set; }

    public virtual Employee? Mentor { get; set; }

    public virtual List<Note> Notes { get; set; } = [];

    public virtual List<Device> Devices { get; set; } = [];

    public virtual List<Skill> Skills { get; set; } = [];

    public Contact? Contact { get; set; } = new();

    public Badge? Badge { get; set; }

    public Chair Chair { get; set; } = new();

    public List<Shift> Shifts { get; set; } = [];
}

public class Desk
{
    public int Id { get; set; }

    [JsonIgnore]
    public virtual Employee? Employee { get; set; }
}

public class Locker
{
    public int Id { get; set; }
}

public class Team
{
    public int Id { get; set; }

    public int Budget { get; set; }

    public string Motto { get; set; } = "";

    public int OwnerId { get; set; }

    public virtual Owner? Owner { get; set; }

    [JsonIgnore]
    public virtual List<Employee> Members { get; set; } = [];
}

public class Owner
{
    public int Id { get; set; }

    public string Name { get; set; } = "";
}

public class Note
{
    public int Id { get; set; }

    public int EmployeeId { get; set; }

    [JsonIgnore]
    public virtual Employee? Employee { get; set; }

    public string Text { get; set; } = "";
}

public class Device
{
    public int Id { get; set; }

    public int? EmployeeId { get; set; }
}

public class Skill
{
    public int Id { get; set; }

    [JsonIgnore]
    public virtual List<Employee> Employees { get; set; } = [];
}

public class Contact
{
    public string? Email { get; set; }

    public string? Phone { get; set; }
}

public class Badge
{
    public string Code { get; set; } = "";

    public string? Color { get; set; }

    public int Level { get; set; }
}

public class Chair
{
    public int Height { get; set; }
}

public class Shift
{
    public string Day { get; set; } = "";

    public int Hours { get; set; }
}

public sealed class OfficeContext(DbContextOptions<OfficeContext> options) : DbContext(options)
{
    public const string Hidden = "gone";

    public DbSet<Employee> Employees => Set<Employee>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var employee = modelBuilder.Entity<Employee>().ToTable("things").HasQueryFilter(e => e.Name != Hidden);
        employee.Property(e => e.Grade).HasConversion<string>();
        employee.HasOne(e => e.Desk).WithOne(d => d.Employee).HasForeignKey<Employee>(e => e.DeskId);
        employee.HasOne(e => e.Locker).WithOne().HasForeignKey<Employee>(e => e.LockerId);
        employee.HasOne(e => e.Mentor).WithMany();
        employee.HasMany(e => e.Skills).WithMany(s => s.Employees).UsingEntity(link => link.ToTable("links"));
        employee.OwnsOne(e => e.Contact);
        employee.OwnsOne(e => e.Badge, badge => badge.Property(b => b.Level).HasDefaultValue(5));
        employee.ComplexProperty(e => e.Chair);
        employee.OwnsMany(
            e => e.Shifts,
            shift =>
            {
                shift.ToTable("shifts").HasKey("Id");
                shift.Property(s => s.Hours).HasDefaultValue(8);
            }
        );
        modelBuilder.Entity<Desk>().ToTable("desks");
        modelBuilder.Entity<Locker>().ToTable("lockers");
        modelBuilder.Entity<Team>().ToTable("teams");
        modelBuilder.Entity<Owner>().ToTable("owners");
        modelBuilder.Entity<Note>().ToTable("notes").HasQueryFilter(n => n.Text != Hidden);
        modelBuilder.Entity<Device>().ToTable("devices");
        modelBuilder.Entity<Skill>().ToTable("skills");
    }
}
